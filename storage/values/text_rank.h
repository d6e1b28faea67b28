// Texts are sorted a few bytes at a time, as integers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include <boost/endian/conversion.hpp>

#include <tamis/detail/key.h>

namespace tamis::detail {

inline constexpr std::size_t kTextBytesPerRank = 7;

/// The text's first bytes, above a byte that counts how many it has. Unequal ranks have the order
/// of their texts.
inline Key text_rank(std::string_view text) noexcept {
  if (text.size() > kTextBytesPerRank) {
    const Key bytes =
        boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(text.data()));
    return (bytes & ~Key{0xFF}) | (kTextBytesPerRank + 1);
  }
  Key rank = text.size();
  for (std::size_t i = 0; i < text.size(); ++i) {
    rank |= Key{static_cast<unsigned char>(text[i])} << (56 - 8 * i);
  }
  return rank;
}

/// Whether texts of this rank have further bytes, in which they may differ.
constexpr bool text_goes_on(Key rank) noexcept {
  return static_cast<std::uint8_t>(rank) > kTextBytesPerRank;
}

}  // namespace tamis::detail
