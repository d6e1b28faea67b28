// How UTF-8 text looks on a terminal.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace tamis::cli {

/// Makes the functions below read UTF-8, whatever the user's locale. Call it before any thread
/// starts. On a system with no UTF-8 locale they treat all but ASCII as invalid.
void use_utf8();

enum class LineFeeds : std::uint8_t { escape, keep };

/// Spells out, as `\n`, `\x1b` or `\u202e`, whatever could move the cursor or reorder a line, and
/// bytes that are not UTF-8.
std::string escape_controls(std::string_view text, LineFeeds line_feeds);

/// The terminal columns that the text takes up.
std::size_t display_width(std::string_view text);

}  // namespace tamis::cli
