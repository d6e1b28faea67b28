#pragma once

#include <cstdint>

#include "storage/attributes/columns/block_view.h"
#include "storage/simd/arithmetic.h"

namespace tamis::detail {

/// One coding for all the keys of a column, whose codes are called positions. Where they are few,
/// arrays by position take the place of hash tables and of sorting.
struct KeyGrid {
  /// Takes each block of the column.
  class Finder {
   public:
    void add(const BlockView& block) noexcept;
    KeyGrid grid() const noexcept;

   private:
    KeyRange bounds_{UINT64_MAX, 0};
    /// Divides the distance between any two keys of the blocks that are not decimal.
    Key step_ = 0;
    /// The most that a decimal block has, or -1.
    int digits_ = -1;
    bool has_others_ = false;
  };

  /// With a position for every key in the range.
  static KeyGrid of(KeyRange keys) noexcept { return {Coding{keys.low}, keys.high - keys.low}; }

  KeyRange bounds() const noexcept { return {coding.key_of(0), coding.key_of(last)}; }
  /// What turns the codes of one of the column's blocks into positions. For floating-point
  /// numbers the grid must be decimal.
  simd::Affine positions_of(const BlockView& block) const noexcept;

  Coding coding;
  /// The highest position. With no keys there is still one.
  Key last = 0;
};

}  // namespace tamis::detail
