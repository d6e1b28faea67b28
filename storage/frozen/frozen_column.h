#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "storage/attributes/columns/block_sum.h"
#include "storage/attributes/columns/block_view.h"
#include "storage/attributes/columns/row_keys.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/frozen/section.h"

namespace tamis::detail {

/// Row to keys, read in place: narrow blocks, or for a many-valued attribute one array of lists.
class FrozenColumn {
 public:
  /// `values` has every row in use.
  static SharedBytes write(const RowKeys& values, const Field& field, const RowTable& in_use);
  /// Every row in use is below `row_limit`.
  FrozenColumn(SectionReader section, const Field& field, std::size_t row_limit);

  const BlockView* blocks(std::size_t chunk) const noexcept {
    return &blocks_[chunk * kChunkBlocks];
  }
  const BlockSum* sum_of_block(std::size_t number) const noexcept {
    return has_scales() && sums_[number] ? &*sums_[number] : nullptr;
  }
  void read(Row row, KeyList& out) const;
  /// Whether it has what came with kVersionWithScales.
  bool has_scales() const noexcept { return !sums_.empty(); }

 private:
  void read_blocks(SectionReader& section, std::size_t row_limit);
  void read_scales(SectionReader& section, Type type, std::size_t blocks);

  bool many_;
  std::vector<BlockView> blocks_;
  std::vector<std::optional<BlockSum>> sums_;
  PackedArray keys_;
  PackedArray starts_;
};

}  // namespace tamis::detail
