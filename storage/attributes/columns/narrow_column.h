#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <tamis/detail/cow_list.h>

#include "storage/attributes/columns/block_sum.h"
#include "storage/attributes/columns/block_view.h"
#include "storage/attributes/columns/row_keys.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/base/memory/cow_array.h"

namespace tamis::detail {

/// Row to key, for attributes with at most one value a row. Each block stores codes of its own, in
/// the narrowest width that fits. Erasing a row leaves the column alone.
class NarrowColumn {
 public:
  /// While the row limit is no higher, a column keeps two views rather than a chunk's.
  static constexpr std::size_t kFewRows = kChunkBlocks - 1;

  /// Only from this many rows on does `assign` keep sums, and look for other codings than the
  /// plain.
  static constexpr bool is_large(std::size_t row_limit) { return row_limit >= kBlockRows; }

  /// The kChunkBlocks blocks of a chunk; but see kFewRows.
  const BlockView* blocks(std::size_t chunk) const noexcept;

  /// As in AttributeReader.
  const BlockSum* sum_of_block(std::size_t number) const noexcept;

  /// For these two the row must be in use.
  std::optional<Key> value(Row row) const noexcept {
    return pages_[row / kChunkRows].views[row / kBlockRows % kChunkBlocks].value(row % kBlockRows);
  }

  void prefetch(Row row) const noexcept {
    pages_[row / kChunkRows].views[row / kBlockRows % kChunkBlocks].prefetch(row % kBlockRows);
  }

  std::size_t bytes() const;
  void check_invariants(const RowTable& in_use) const;

  /// Does all the copying and widening that the same call of `set` needs. Several rows may be
  /// prepared before any is set.
  void prepare_set(Row row, std::optional<Key> key, const RowTable& in_use);
  void set(Row row, std::optional<Key> key) noexcept;

  /// The same two steps for ascending rows of one block, which all have values. The first tells
  /// whether any key differs. While the keys fit the block's codes, neither allocates.
  bool prepare_overwrite(std::span<const Row> rows, std::span<const Key> keys,
                         const RowTable& in_use);
  void overwrite(std::span<const Row> rows, std::span<const Key> keys) noexcept;

  /// Sets many rows, re-encoding their blocks in parallel. Other rows keep their keys if they are
  /// `in_use`. If this throws, the column is fit only to be destroyed.
  void assign(Type type, const RowKeys& values, const RowTable& in_use);

 private:
  class Draft;

  struct BlockData {
    CowArray<std::uint8_t, 64> codes;
    CowArray<Word> present;
    /// One or none. The first write outdates it.
    CowArray<BlockSum> sum;
    // Since the last refresh.
    std::uint32_t writes = 0;
    std::uint16_t tightenings = 0;
    /// Later slots hold no key, so writing one cannot loosen the bounds.
    std::uint16_t slots_written = 0;
  };

  // Each view points into the data beside it. Every row in use has a slot; if it has a value, that
  // is within the block's bounds, and its byte of the sketch is that value's bin. The bounds have
  // codes of the block's width.
  struct Page {
    CowList<BlockView> views;
    /// Only as far as the last block that was written.
    CowList<BlockData> data;
  };

  struct Block {
    BlockView& view;
    BlockData& data;
  };

  /// Unshares the view and data of the row's block, but not the arrays that they point to.
  Block write_block(Row row, const RowTable& in_use);
  bool holds(std::span<const Row> rows, std::span<const Key> keys) const noexcept;
  static void encode_anew(Block block, Row row, std::optional<Key> key, const RowTable& in_use);

  CowList<Page> pages_;
};

}  // namespace tamis::detail
