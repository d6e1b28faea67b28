#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

#include <tamis/detail/key.h>
#include <tamis/detail/prefetch.h>

#include "storage/attributes/columns/coding.h"
#include "storage/attributes/columns/sketch.h"
#include "storage/base/geometry.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {

constexpr bool is_code_width(std::uint64_t width) {
  return width == 1 || width == 2 || width == 4 || width == 8;
}

constexpr Key max_code(unsigned width) { return UINT64_MAX >> (64 - 8 * width); }

/// The narrowest width, in bytes, whose codes reach `spread`.
constexpr unsigned width_for(Key spread) {
  unsigned width = 1;
  while (spread > max_code(width)) width *= 2;
  return width;
}

/// Calls `use` with a zero of the unsigned type that is `width` bytes wide.
template <class Use>
decltype(auto) with_code_type(unsigned width, Use use) {
  switch (width) {
    case 1:
      return use(std::uint8_t{});
    case 2:
      return use(std::uint16_t{});
    case 4:
      return use(std::uint32_t{});
    default:
      return use(std::uint64_t{});
  }
}

/// One block of a column, as queries see it. Slots of rows that are not in use hold anything.
struct BlockView {
  /// Each slot's code, with the padding that the kernels need.
  const void* codes = nullptr;
  /// A bitmap of the slots that have a value, or null if all do.
  const Word* present = nullptr;
  Coding coding = {};
  /// No value lies outside these, though none need reach them. Each has a code. Without values,
  /// `min > max`.
  Key min = UINT64_MAX;
  Key max = 0;
  /// Each slot's bin on `scale`, or null.
  const std::uint8_t* sketch = nullptr;
  [[no_unique_address]] SketchScale scale = {};
  /// A multiple of 64 that covers every row in use.
  std::uint16_t slots = 0;
  std::uint16_t width = 1;

  Key key(std::size_t slot) const noexcept {
    return coding.key_of(with_code_type(
        width, [&]<class Code>(Code) -> Key { return static_cast<const Code*>(codes)[slot]; }));
  }

  void prefetch(std::size_t slot) const noexcept {
    prefetch_line(static_cast<const char*>(codes) + slot * width);
  }

  /// The codes of those keys in the range that the block may hold; nothing if there are none.
  std::optional<simd::CodeRange> codes_of(KeyRange keys) const noexcept {
    const Key low = std::max(keys.low, min);
    const Key high = std::min(keys.high, max);
    if (low > high) return std::nullopt;
    Key first = coding.floor_code(low);
    const Key last = coding.floor_code(high);
    if (!coding.is_plain() && coding.key_of(first) != low && first++ == last) return std::nullopt;
    return simd::CodeRange{first, last};
  }

  std::optional<Key> value(std::size_t slot) const noexcept {
    if (present != nullptr && !test_bit(present, slot)) return std::nullopt;
    return key(slot);
  }
};

}  // namespace tamis::detail
