#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <tamis/detail/key.h>

#include "storage/attributes/columns/sketch.h"
#include "storage/base/geometry.h"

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
  /// Each slot's key less `base`, with the padding that the kernels need.
  const void* codes = nullptr;
  /// A bitmap of the slots that have a value, or null if all do.
  const Word* present = nullptr;
  Key base = 0;
  /// No value lies outside these, though none need reach them. Without values, `min > max`.
  Key min = UINT64_MAX;
  Key max = 0;
  /// A multiple of 64 that covers every row in use.
  std::uint32_t slots = 0;
  std::uint32_t width = 1;
  /// Each slot's bin on `scale`, or null.
  const std::uint8_t* sketch = nullptr;
  SketchScale scale = {};

  Key key(std::size_t slot) const noexcept {
    return base + with_code_type(width, [&]<class Code>(Code) -> Key {
             return static_cast<const Code*>(codes)[slot];
           });
  }

  std::optional<Key> value(std::size_t slot) const noexcept {
    if (present != nullptr && !test_bit(present, slot)) return std::nullopt;
    return key(slot);
  }
};

}  // namespace tamis::detail
