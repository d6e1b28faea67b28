#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "storage/attributes/columns/coding.h"
#include "storage/base/geometry.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

/// The exact sum of a block's values, `integer * 2^exponent`, so that a total over all its rows
/// need not read them.
struct BlockSum {
  static constexpr int kMostExponent = 1000;

  /// Of the keys whose bits are set, which lie within the bounds. There are 64 keys for each word.
  /// Nothing unless they are numbers, all finite and not too far apart in size.
  static std::optional<BlockSum> of(Type type, const Key* keys, std::span<const Word> valued,
                                    KeyRange bounds);

  WideKey integer = 0;
  /// 0 unless the values are floating-point numbers.
  int exponent = 0;
};

}  // namespace tamis::detail
