#pragma once

#include <cstdint>
#include <string_view>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace tamis::detail {

inline std::uint32_t hash_text(std::string_view text) noexcept {
  return static_cast<std::uint32_t>(XXH3_64bits(text.data(), text.size()) >> 32);
}

/// MurmurHash3's finaliser. It can be undone, so no two keys share a hash.
constexpr std::uint64_t hash_key(std::uint64_t key) noexcept {
  key = (key ^ key >> 33) * 0xFF51AFD7ED558CCD;
  key = (key ^ key >> 33) * 0xC4CEB9FE1A85EC53;
  return key ^ key >> 33;
}

/// A text's hash above its code: no two texts share one, and colliding ones are neighbours.
inline std::uint64_t hashed_label(std::string_view text, std::uint64_t code) noexcept {
  return std::uint64_t{hash_text(text)} << 32 | code;
}

}  // namespace tamis::detail
