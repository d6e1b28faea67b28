#pragma once

#include <cstddef>
#include <vector>

#include "storage/attributes/columns/block_view.h"
#include "storage/attributes/columns/row_keys.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/frozen/section.h"

namespace tamis::detail {

/// Row to keys, read in place: narrow blocks, or for a many-valued attribute one array of lists.
class FrozenColumn {
 public:
  /// `values` has every row in use.
  static SharedBytes write(const RowKeys& values, bool many, const RowTable& in_use);
  /// Every row in use is below `row_limit`.
  FrozenColumn(SectionReader section, bool many, std::size_t row_limit);

  const BlockView* blocks(std::size_t chunk) const noexcept {
    return &blocks_[chunk * kChunkBlocks];
  }
  void read(Row row, KeyList& out) const;

 private:
  void read_blocks(SectionReader& section, std::size_t row_limit);

  bool many_;
  std::vector<BlockView> blocks_;
  PackedArray keys_;
  PackedArray starts_;
};

}  // namespace tamis::detail
