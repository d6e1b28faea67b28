#pragma once

#include <cstdint>
#include <string_view>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace tamis::detail {

/// The hash that files hold. Whoever searches by it must bound the collisions that it walks.
inline std::uint32_t stored_hash(std::string_view text) noexcept {
  return static_cast<std::uint32_t>(XXH3_64bits(text.data(), text.size()) >> 32);
}

/// Its address seeds `hash_text`, since that differs between runs and needs no initialising.
inline constexpr char kHashSeed = 0;

/// For tables in memory: texts cannot be chosen beforehand to collide.
inline std::uint32_t hash_text(std::string_view text) noexcept {
  const auto seed = reinterpret_cast<std::uintptr_t>(&kHashSeed);
  return static_cast<std::uint32_t>(XXH3_64bits_withSeed(text.data(), text.size(), seed) >> 32);
}

/// MurmurHash3's finaliser. It can be undone, so no two keys share a hash.
constexpr std::uint64_t hash_key(std::uint64_t key) noexcept {
  key = (key ^ key >> 33) * 0xFF51AFD7ED558CCD;
  key = (key ^ key >> 33) * 0xC4CEB9FE1A85EC53;
  return key ^ key >> 33;
}

/// A text's hash above its code: no two texts share one, and colliding ones are neighbours.
inline std::uint64_t hashed_label(std::uint32_t hash, std::uint64_t code) noexcept {
  return std::uint64_t{hash} << 32 | code;
}

}  // namespace tamis::detail
