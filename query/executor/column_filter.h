#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "query/executor/selection.h"
#include "query/planner/predicate.h"
#include "storage/rows/row_table.h"

namespace tamis::detail {

/// Applies a columnar term to selections, block by block, from any thread.
class ColumnFilter {
 public:
  /// `expected_rows` is about how many rows it will test.
  ColumnFilter(const Term& term, const RowTable& table, double expected_rows);

  /// False if the bounds of its blocks rule out the whole chunk.
  bool may_pass(const Chunk& chunk) const;

  void scan(const Chunk& chunk, Selection& selection) const;
  void probe(const Chunk& chunk, Selection& selection) const;

 private:
  /// Calls `kernel(test)` with the block's share of the keys in a form that the kernels take, and
  /// returns false if there is none.
  template <class Kernel>
  bool with_code_test(const BlockView& block, std::span<const KeyRange> ranges,
                      Kernel kernel) const;

  void scan_block(const BlockView& block, std::span<Word> mask) const;
  /// Ignores whether slots have a value at all.
  void scan_values(const BlockView& block, bool negate, std::span<Word> mask) const;
  /// Keeps the slots that have one of at most simd::kMaxCodeRanges ranges of keys.
  void scan_sketch(const BlockView& block, std::span<const KeyRange> ranges,
                   std::span<Word> mask) const;
  std::size_t probe_block(const BlockView& block, std::span<const Row> rows, Row* out) const;
  bool passes(const BlockView& block, Row row) const;

  const Term& term_;
  /// A bit for each key from `first_in_table_` on, if the ranges are many and close together.
  std::vector<Word> table_;
  Key first_in_table_ = 0;
};

}  // namespace tamis::detail
