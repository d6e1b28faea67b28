#include "terminal_text.h"

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <cwctype>

#include <fmt/core.h>

namespace tamis::cli {
namespace {

struct Character {
  std::string_view bytes;
  /// WEOF for a byte that is not UTF-8.
  std::wint_t code;
};

/// Removes the first character from `text`, which is not empty.
Character take_character(std::string_view& text) {
  Character character{text.substr(0, 1), static_cast<unsigned char>(text.front())};
  if (character.code >= 0x80) {
    std::mbstate_t state{};
    wchar_t wide = 0;
    const std::size_t length = std::mbrtowc(&wide, text.data(), text.size(), &state);
    character.code = WEOF;
    if (length <= text.size()) character = {text.substr(0, length), static_cast<std::wint_t>(wide)};
  }
  text.remove_prefix(character.bytes.size());
  return character;
}

bool changes_direction(std::wint_t code) {
  return (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

std::string spell_out(const Character& character, Escapes escapes) {
  if (character.code == '\n') return "\\n";
  if (character.code == '\r') return "\\r";
  if (character.code == '\t') return "\\t";
  if (escapes == Escapes::json && character.code == WEOF) return "\\ufffd";
  if (escapes == Escapes::json || character.bytes.size() > 1)
    return fmt::format("\\u{:04x}", character.code);
  return fmt::format("\\x{:02x}", static_cast<unsigned char>(character.bytes.front()));
}

}  // namespace

void use_utf8() { std::setlocale(LC_CTYPE, "C.UTF-8"); }

std::string escape_controls(std::string_view text, Escapes escapes) {
  if (std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte <= '~'; }))
    return std::string{text};
  std::string escaped;
  while (!text.empty()) {
    const Character character = take_character(text);
    const std::wint_t code = character.code;
    const bool unsafe = code == WEOF || std::iswcntrl(code) != 0 || changes_direction(code);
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
  while (!text.empty()) {
    const Character character = take_character(text);
    const int columns =
        character.bytes.size() == 1 ? 1 : wcwidth(static_cast<wchar_t>(character.code));
    width += columns < 0 ? 1 : static_cast<std::size_t>(columns);
  }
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
