// Reading any bytes as characters: a well-formed UTF-8 sequence is one, and so is each other byte.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <tamis/detail/assert.h>

namespace tamis::detail {

/// A byte that belongs to no well-formed sequence has this code plus its own value.
inline constexpr char32_t kStrayByte = 0x110000;

struct Character {
  char32_t code;
  std::size_t bytes;
};

/// The first character of a text that starts with a byte above ASCII.
Character first_wide_character(std::string_view text);

/// The character that starts at `at`, which must be inside the text.
inline Character character_at(std::string_view text, std::size_t at) {
  TAMIS_ASSERT(at < text.size());
  const char32_t lead = static_cast<unsigned char>(text[at]);
  return lead < 0x80 ? Character{lead, 1} : first_wide_character(text.substr(at));
}

/// `code` must be below kStrayByte.
void append_character(char32_t code, std::string& utf8);

/// One code for all the cases of a letter, whatever the locale. Any other character keeps its own.
char32_t fold_case(char32_t code);

enum class Case : std::uint8_t { lower, upper, folded };

/// Sets `out` to the text with each letter changed, one for one. Stray bytes stay.
void change_case(std::string_view text, Case to, std::string& out);

/// The text without Unicode's white space at either end.
std::string_view without_white_space(std::string_view text);

std::size_t count_characters(std::string_view text);

/// Where the character that ends at `end` starts. `end` must be above 0.
inline std::size_t previous_character(std::string_view text, std::size_t end) {
  TAMIS_ASSERT(end > 0 && end <= text.size());
  for (std::size_t bytes = 2; bytes <= 4 && bytes <= end; ++bytes) {
    if (character_at(text, end - bytes).bytes == bytes) return end - bytes;
  }
  return end - 1;
}

/// Calls `visit(code)` for each character in order.
template <class Visit>
void for_each_character(std::string_view text, Visit visit) {
  for (std::size_t at = 0; at < text.size();) {
    const Character character = character_at(text, at);
    visit(character.code);
    at += character.bytes;
  }
}

}  // namespace tamis::detail
