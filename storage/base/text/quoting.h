#pragma once

#include <string>
#include <string_view>

namespace tamis::detail {

/// The text between two `quote`s, with each one inside it doubled.
inline std::string in_quotes(std::string_view text, char quote) {
  std::string quoted(1, quote);
  for (const char byte : text) quoted.append(byte == quote ? 2 : 1, byte);
  quoted += quote;
  return quoted;
}

}  // namespace tamis::detail
