// Reading any bytes as characters: a well-formed UTF-8 sequence is one, and so is each other byte.
#pragma once

#include <cstddef>
#include <string_view>

namespace tamis::detail {

/// A byte that belongs to no well-formed sequence has this code plus its own value.
inline constexpr char32_t kStrayByte = 0x110000;

struct Character {
  char32_t code;
  std::size_t bytes;
};

/// The character that starts at `at`, which must be inside the text.
constexpr Character character_at(std::string_view text, std::size_t at) {
  const char32_t lead = static_cast<unsigned char>(text[at]);
  if (lead < 0x80) return {lead, 1};

  const Character stray{kStrayByte + lead, 1};
  const std::size_t bytes = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() - at < bytes) return stray;
  char32_t code = lead & (0x7FU >> bytes);
  for (std::size_t i = 1; i < bytes; ++i) {
    const char32_t next = static_cast<unsigned char>(text[at + i]);
    if ((next & 0xC0) != 0x80) return stray;
    code = code << 6 | (next & 0x3F);
  }
  const bool overlong = (bytes == 3 && code < 0x800) || (bytes == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return overlong || surrogate || code >= kStrayByte ? stray : Character{code, bytes};
}

/// Where the character that ends at `end` starts. `end` must be above 0.
constexpr std::size_t previous_character(std::string_view text, std::size_t end) {
  for (std::size_t bytes = 2; bytes <= 4 && bytes <= end; ++bytes) {
    if (character_at(text, end - bytes).bytes == bytes) return end - bytes;
  }
  return end - 1;
}

/// Calls `visit(code)` for each character in order.
template <class Visit>
constexpr void for_each_character(std::string_view text, Visit visit) {
  for (std::size_t at = 0; at < text.size();) {
    const Character character = character_at(text, at);
    visit(character.code);
    at += character.bytes;
  }
}

}  // namespace tamis::detail
