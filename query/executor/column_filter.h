#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "query/conditions/term.h"
#include "query/executor/selection.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// Applies a columnar term to selections, block by block, from any thread.
class ColumnFilter {
 public:
  /// `expected_rows` is about how many rows it will test. A lookup table, if it makes one, comes
  /// out of `spare_bits`.
  ColumnFilter(const Term& term, const RowTable& table, double expected_rows,
               std::size_t& spare_bits);

  /// False if the bounds of its blocks rule out the whole chunk.
  bool may_pass(const Chunk& chunk) const;

  void scan(const Chunk& chunk, Selection& selection) const;
  void probe(const Chunk& chunk, Selection& selection) const;

 private:
  /// Calls `kernel(test)` with the block's share of the keys in a form that the kernels take, and
  /// returns false if there is none that pays for so many rows.
  template <class Kernel>
  bool with_code_test(const BlockView& block, std::span<const KeyRange> ranges, std::size_t rows,
                      Kernel kernel) const;

  /// The block after the one at this position of the chunk, if it needs reading; else an empty one.
  const BlockView& block_to_prefetch(const Chunk& chunk, const BlockView* block,
                                     std::size_t position) const;
  /// Slots that the block's sketch cannot decide stay in the mask, and are marked in `border`. It
  /// is written only if this returns true.
  bool scan_block(const BlockView& block, const BlockView& next, std::span<Word> mask,
                  Word* border) const;
  /// Reads the codes, and ignores whether slots have a value at all.
  void scan_codes(const BlockView& block, const BlockView& next, bool negate,
                  std::span<Word> mask) const;
  /// As `scan_block`, for a term that is not negated and at most simd::kMaxCodeRanges ranges.
  static bool scan_sketch(const BlockView& block, const BlockView& next,
                          std::span<const KeyRange> ranges, std::span<Word> mask, Word* border);
  /// Clears the bits of the chunk's mask that are in `border` and fail.
  void refine_border(const BlockView* blocks, std::span<Word> mask, std::span<Word> border) const;
  std::size_t probe_block(const BlockView& block, std::span<const Row> rows, Row* out) const;
  bool passes(const BlockView& block, Row row) const;

  const Term& term_;
  std::size_t chunk_count_;
  /// A bit for each key from `first_in_table_` on, if the ranges are many and close together.
  std::vector<Word> table_;
  Key first_in_table_ = 0;
};

}  // namespace tamis::detail
