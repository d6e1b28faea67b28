// How UTF-8 text looks on a terminal.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace tamis::cli {

enum class Escapes : std::uint8_t {
  line,
  lines,  ///< Line feeds are kept.
  json,   ///< Only JSON's escapes are used, with U+FFFD for bytes that are not UTF-8.
};

/// Spells out, as `\n`, `\x1b` or `\u202e`, whatever could move the cursor or reorder a line, and
/// bytes that are not UTF-8.
std::string escape_controls(std::string_view text, Escapes escapes);

/// The terminal columns that the text takes up.
std::size_t display_width(std::string_view text);

/// If it is wider, as much of its start as fits before an ellipsis.
std::string cut_to_width(std::string_view text, std::size_t width);

std::string_view without_blanks(std::string_view text);

}  // namespace tamis::cli
