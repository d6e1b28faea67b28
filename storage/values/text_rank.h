// Texts are sorted a few bytes at a time, as integers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include <tamis/detail/key.h>

namespace tamis::detail {

inline constexpr std::size_t kTextBytesPerRank = 7;

/// The text's first bytes, above a byte that counts how many it has. Unequal ranks have the order
/// of their texts.
constexpr Key text_rank(std::string_view text) noexcept {
  Key rank = std::min(text.size(), kTextBytesPerRank + 1);
  for (std::size_t i = 0; i < std::min(text.size(), kTextBytesPerRank); ++i) {
    rank |= Key{static_cast<unsigned char>(text[i])} << (56 - 8 * i);
  }
  return rank;
}

/// Whether texts of this rank have further bytes, in which they may differ.
constexpr bool text_goes_on(Key rank) noexcept {
  return static_cast<std::uint8_t>(rank) > kTextBytesPerRank;
}

}  // namespace tamis::detail
