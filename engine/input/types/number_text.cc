#include "engine/input/types/number_text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

/// A cell that is not empty, split at its sign.
struct Numeral {
  explicit Numeral(std::string_view cell)
      : negative(cell.front() == '-'), has_plus(cell.front() == '+'), magnitude(cell) {
    magnitude.remove_prefix(negative | has_plus);
  }

  const char* begin() const { return magnitude.data(); }
  const char* end() const { return begin() + magnitude.size(); }

  /// As a number it would lose its leading zeros, or the plus sign of a telephone number.
  bool looks_like_code() const {
    constexpr std::size_t kShortestTelephone = 9;
    return (magnitude.size() > 1 && magnitude[0] == '0' && is_digit(magnitude[1])) ||
           (has_plus && magnitude.size() >= kShortestTelephone &&
            std::ranges::all_of(magnitude, is_digit));
  }

  bool read_whole(std::uint64_t& whole) const {
    const auto [stop, error] = std::from_chars(begin(), end(), whole);
    return error == std::errc{} && stop == end() && !looks_like_code();
  }

  bool negative;
  bool has_plus;
  std::string_view magnitude;
};

bool is_infinity(std::string_view text) {
  return is_word(text, "inf") || is_word(text, "infinity");
}

/// Whether `value` is what `digits` says, apart from the usual rounding of a decimal fraction.
bool is_faithful(std::string_view digits, double value) {
  if (std::isnan(value)) return false;
  if (std::isinf(value)) return is_infinity(digits);
  if (value == 0) return digits.find_first_of("123456789") >= digits.find_first_of("eE");
  constexpr double kFirstSparseInteger = 0x1p53;
  return value < kFirstSparseInteger || !std::ranges::all_of(digits, is_digit) ||
         fmt::format("{:.0f}", value) == digits;
}

/// The thousands separator that the text starts with, if any.
std::string_view separator_at(std::string_view text, char decimal) {
  // After the ASCII ones: the no-break, narrow no-break and thin spaces, and the curly apostrophe.
  constexpr std::string_view kSeparators[] = {",",      ".",      " ",      "'",
                                              "\u00A0", "\u202F", "\u2009", "\u2019"};
  for (const std::string_view separator : kSeparators) {
    if (text.starts_with(separator) && separator.front() != decimal) return separator;
  }
  return {};
}

bool take_from_either_end(std::string_view& text, std::initializer_list<std::string_view> marks) {
  for (const std::string_view mark : marks) {
    if (text.starts_with(mark)) {
      text.remove_prefix(mark.size());
      return true;
    }
    if (text.ends_with(mark)) {
      text.remove_suffix(mark.size());
      return true;
    }
  }
  return false;
}

}  // namespace

bool read_int64(std::string_view cell, Key& key) {
  const Numeral number{cell};
  std::uint64_t whole = 0;
  if (!number.read_whole(whole) || whole >= kSignBit + number.negative) return false;
  key = key_of_int64(static_cast<std::int64_t>(number.negative ? -whole : whole));
  return true;
}

bool read_uint64(std::string_view cell, Key& key) {
  const Numeral number{cell};
  return number.read_whole(key) && (!number.negative || key == 0);
}

bool read_float64(std::string_view cell, Key& key) {
  const Numeral number{cell};
  const std::string_view digits = number.magnitude;
  if (digits.starts_with('-') || number.looks_like_code()) return false;
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(number.begin(), number.end(), value);
  if (error != std::errc{} || stop != number.end() || !is_faithful(digits, value)) return false;
  key = key_of_float64(number.negative ? -value : value);
  return true;
}

std::string plain_number(std::string_view cell, char decimal, bool is_declared) {
  constexpr std::string_view kMinusSign = "\u2212";
  std::string plain;
  if (cell.starts_with(kMinusSign) || cell.starts_with('-') || cell.starts_with('+')) {
    plain = !cell.starts_with('+') ? "-" : is_declared ? "" : "+";
    cell.remove_prefix(cell.starts_with(kMinusSign) ? kMinusSign.size() : 1);
  }
  std::string_view lead = take_digits(cell);
  if (lead.empty() && !cell.starts_with(decimal) && !is_infinity(cell)) return {};
  while (is_declared && lead.size() > 1 && lead.front() == '0') lead.remove_prefix(1);
  plain += lead;
  if (const std::string_view separator = separator_at(cell, decimal); !separator.empty()) {
    if (lead.empty() || lead.size() > 3 || lead.front() == '0') return {};
    std::size_t groups = 0;
    bool fits_bytes = lead.size() < 3 || lead <= "255";
    for (; cell.starts_with(separator); ++groups) {
      cell.remove_prefix(separator.size());
      const std::string_view group = take_digits(cell);
      // In India, 12,50,000.
      const bool is_lakhs =
          group.size() == 2 && lead.size() <= 2 && separator == "," && cell.starts_with(',');
      if (group.size() != 3 && !is_lakhs) return {};
      fits_bytes &= group <= "255";
      plain += group;
    }
    const bool is_ip_address =
        separator == "." && groups == 3 && fits_bytes && cell.empty() && !plain.ends_with("000");
    if (is_ip_address && !is_declared) return {};
  }
  if (cell.starts_with(decimal)) {
    cell.remove_prefix(1);
    plain += '.';
  }
  if (cell.find_first_of(".,") != std::string_view::npos) return {};
  return plain.append(cell);
}

bool is_number_with(std::string_view cell, char decimal) {
  const std::string plain = plain_number(cell, decimal);
  Key key = 0;
  return !plain.empty() && (read_int64(plain, key) || read_float64(plain, key));
}

bool hints_at_decimal_commas(std::string_view text) {
  for (std::size_t at = 1; at < text.size(); ++at) {
    if ((text[at] != ',' && text[at] != '.') || !is_digit(text[at - 1])) continue;
    std::string_view rest = text.substr(at + 1);
    const std::size_t digits = take_digits(rest).size();
    if (text[at] == ',' && digits != 0 && digits != 3) return true;
    if (text[at] == ',' || digits != 3 || !rest.starts_with('.')) continue;
    rest.remove_prefix(1);
    if (take_digits(rest).size() == 3) return true;
  }
  return false;
}

std::string_view without_spaces(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  while ((cell = trimmed(cell)).starts_with(kNoBreakSpace))
    cell.remove_prefix(kNoBreakSpace.size());
  while ((cell = trimmed(cell)).ends_with(kNoBreakSpace)) cell.remove_suffix(kNoBreakSpace.size());
  return cell;
}

std::string without_unit(std::string_view cell) {
  std::string sign;
  // The currency may stand inside the sign or outside it, so there are two rounds.
  const auto take_sign = [&] {
    if (!sign.empty() || cell.size() < 2) return;
    if (cell.starts_with('(') && cell.ends_with(')')) {
      cell = cell.substr(1, cell.size() - 2);
    } else if (!take_from_either_end(cell, {"-", "\u2212"})) {
      return;
    }
    sign = "-";
    cell = without_spaces(cell);
  };
  take_sign();
  if (take_from_either_end(cell, {"$", "€", "£", "¥", "₹", "%"})) cell = without_spaces(cell);
  take_sign();
  return sign.append(cell);
}

}  // namespace tamis::detail
