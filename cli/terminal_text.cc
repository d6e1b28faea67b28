#include "terminal_text.h"

#include <algorithm>
#include <iterator>

#include <fmt/core.h>
#include <utf8proc.h>

namespace tamis::cli {
namespace {

constexpr utf8proc_int32_t kNotUtf8 = -1;

struct Character {
  std::string_view bytes;
  utf8proc_int32_t code;
};

/// Removes the first character from `text`, which is not empty.
Character take_character(std::string_view& text) {
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t length = utf8proc_iterate(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
  const Character character =
      length < 0 ? Character{text.substr(0, 1), kNotUtf8} : Character{text.substr(0, length), code};
  text.remove_prefix(character.bytes.size());
  return character;
}

bool is_control(utf8proc_int32_t code) {
  const utf8proc_category_t category = utf8proc_category(code);
  return category == UTF8PROC_CATEGORY_CC || category == UTF8PROC_CATEGORY_ZL ||
         category == UTF8PROC_CATEGORY_ZP;
}

std::size_t width_of(const Character& character) {
  if (character.bytes.size() == 1 || is_control(character.code)) return 1;
  const utf8proc_property_t& property = *utf8proc_get_property(character.code);
  // Terminals follow wcwidth, which differs from utf8proc here: the vowel and the last consonant of
  // a decomposed Hangul syllable join its first letter, and a spacing mark takes a column.
  if (property.boundclass == UTF8PROC_BOUNDCLASS_V ||
      property.boundclass == UTF8PROC_BOUNDCLASS_T) {
    return 0;
  }
  return std::max(utf8proc_charwidth(character.code),
                  property.category == UTF8PROC_CATEGORY_MC ? 1 : 0);
}

bool changes_direction(utf8proc_int32_t code) {
  return (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

std::string spell_out(const Character& character, Escapes escapes) {
  if (character.code == '\n') return "\\n";
  if (character.code == '\r') return "\\r";
  if (character.code == '\t') return "\\t";
  if (escapes == Escapes::json && character.code == kNotUtf8) return "\\ufffd";
  if (escapes == Escapes::json || character.bytes.size() > 1)
    return fmt::format("\\u{:04x}", character.code);
  return fmt::format("\\x{:02x}", static_cast<unsigned char>(character.bytes.front()));
}

}  // namespace

std::string escape_controls(std::string_view text, Escapes escapes) {
  if (std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte <= '~'; }))
    return std::string{text};
  std::string escaped;
  while (!text.empty()) {
    const Character character = take_character(text);
    const utf8proc_int32_t code = character.code;
    const bool unsafe = code == kNotUtf8 || is_control(code) || changes_direction(code);
    if (unsafe && (code != '\n' || escapes != Escapes::lines)) {
      escaped += spell_out(character, escapes);
    } else {
      escaped += character.bytes;
    }
  }
  return escaped;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) width += width_of(take_character(text));
  return width;
}

std::string cut_to_width(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return std::string{text};
  std::string start;
  for (std::size_t used = 0;;) {
    const std::string_view character = take_character(text).bytes;
    used += display_width(character);
    if (used >= width) return start + "…";
    start += character;
  }
}

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kBlanks)));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

}  // namespace tamis::cli
