// Recognising ASCII words, in any case.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string_view>

#include <absl/strings/match.h>

namespace tamis::detail {

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

constexpr bool is_letter(char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; }

inline bool is_word(std::string_view text, std::string_view word) {
  return text.size() == word.size() &&
         absl::EqualsIgnoreCase({text.data(), text.size()}, {word.data(), word.size()});
}

inline bool is_any_word(std::string_view text, std::span<const std::string_view> words) {
  return std::ranges::any_of(words, [text](std::string_view word) { return is_word(text, word); });
}

/// Removes the digits that the text starts with, and gives them.
inline std::string_view take_digits(std::string_view& text) {
  const std::string_view digits{text.begin(), std::ranges::find_if_not(text, is_digit)};
  text.remove_prefix(digits.size());
  return digits;
}

/// The value of at most nine digits.
constexpr int small_number(std::string_view digits) {
  int number = 0;
  for (const char digit : digits) number = number * 10 + (digit - '0');
  return number;
}

/// Reads true and false, yes and no, and their first letters.
inline std::optional<bool> parse_boolean(std::string_view text) {
  constexpr std::string_view kTrue[] = {"true", "yes", "t", "y"};
  constexpr std::string_view kFalse[] = {"false", "no", "f", "n"};
  if (is_any_word(text, kTrue)) return true;
  if (is_any_word(text, kFalse)) return false;
  return std::nullopt;
}

/// The text without these bytes at either end.
constexpr std::string_view trimmed(std::string_view text, std::string_view blanks = " \t\r\n") {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(blanks)));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

}  // namespace tamis::detail
