#include "engine/input/cell_types.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <optional>

#include <absl/strings/match.h>
#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <tamis/value.h>

#include "storage/values/time_text.h"

namespace tamis::detail {
namespace {

constexpr std::string_view kPlaceholders[] = {"NA",  "N/A",  "#N/A", "<NA>", "NaN", "-NaN",
                                              "NaT", "null", "None", "nil",  "\\N"};

bool is_word(std::string_view cell, std::string_view word) {
  return cell.size() == word.size() &&
         absl::EqualsIgnoreCase({cell.data(), cell.size()}, {word.data(), word.size()});
}

bool is_placeholder(std::string_view cell) {
  return std::ranges::any_of(kPlaceholders,
                             [cell](std::string_view word) { return is_word(cell, word); });
}

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

/// A cell that is not empty, split at its sign.
struct Numeral {
  explicit Numeral(std::string_view cell) : negative(cell.front() == '-'), magnitude(cell) {
    magnitude.remove_prefix(negative | (cell.front() == '+'));
  }

  const char* begin() const { return magnitude.data(); }
  const char* end() const { return begin() + magnitude.size(); }

  /// Such a cell is a code, and would lose its zeros as a number.
  bool has_leading_zero() const {
    return magnitude.size() > 1 && magnitude[0] == '0' && is_digit(magnitude[1]);
  }

  bool read_whole(std::uint64_t& whole) const {
    const auto [stop, error] = std::from_chars(begin(), end(), whole);
    return error == std::errc{} && stop == end() && !has_leading_zero();
  }

  bool negative;
  std::string_view magnitude;
};

// Each reader takes a cell that is not empty, and is false if its type cannot hold it unaltered.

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

/// Whether `value` is what `digits` says, apart from the usual rounding of a decimal fraction.
bool is_faithful(std::string_view digits, double value) {
  if (std::isnan(value)) return false;
  if (std::isinf(value)) return is_word(digits, "inf") || is_word(digits, "infinity");
  if (value == 0) return digits.find_first_of("123456789") >= digits.find_first_of("eE");
  constexpr double kFirstSparseInteger = 0x1p53;
  return value < kFirstSparseInteger || !std::ranges::all_of(digits, is_digit) ||
         fmt::format("{:.0f}", value) == digits;
}

bool read_float64(std::string_view cell, Key& key) {
  const Numeral number{cell};
  const std::string_view digits = number.magnitude;
  if (digits.starts_with('-') || number.has_leading_zero()) return false;
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(number.begin(), number.end(), value);
  if (error != std::errc{} || stop != number.end() || !is_faithful(digits, value)) return false;
  key = key_of_float64(number.negative ? -value : value);
  return true;
}

bool read_boolean(std::string_view cell, Key& key) {
  key = is_word(cell, "true");
  return key != 0 || is_word(cell, "false");
}

template <std::int64_t kTicksPerSecond>
bool read_time(std::string_view cell, Key& key) {
  const std::optional<Time> time = parse_time(cell);
  if (!time) return false;
  // Whole seconds are the usual case, and need no wide division.
  const auto ticks = kTicksPerSecond == 1 && time->nanoseconds == 0
                         ? time->seconds
                         : exact_ticks(*time, 1, kTicksPerSecond);
  if (ticks) key = key_of_int64(*ticks);
  return ticks.has_value();
}

template <bool (*kRead)(std::string_view, Key&)>
bool read_keys(std::span<const std::string_view> cells, TypedCells& out) {
  for (const std::string_view cell : cells) {
    if (!cell.empty()) {
      if (Key key = 0; kRead(cell, key)) {
        out.values.add_key(key);
      } else if (*out.type != Type::boolean && is_placeholder(cell)) {
        out.has_placeholders = true;
      } else {
        return false;
      }
    }
    out.values.end_row();
  }
  return true;
}

bool read_as_candidate(std::span<const std::string_view> cells, TypedCells& out) {
  switch (*out.type) {
    case Type::int64:
      return read_keys<read_int64>(cells, out);
    case Type::uint64:
      return read_keys<read_uint64>(cells, out);
    case Type::float64:
      return read_keys<read_float64>(cells, out);
    case Type::boolean:
      return read_keys<read_boolean>(cells, out);
    case Type::time_s:
      return read_keys<read_time<1>>(cells, out);
    case Type::time_ms:
      return read_keys<read_time<1'000>>(cells, out);
    case Type::time_us:
      return read_keys<read_time<1'000'000>>(cells, out);
    case Type::time_ns:
      return read_keys<read_time<kNanosPerSecond>>(cells, out);
    default:
      for (const std::string_view cell : cells) {
        if (!cell.empty()) out.values.add_text(cell);
        out.values.end_row();
      }
      return true;
  }
}

}  // namespace

TypedCells read_cells(std::span<const std::string_view> cells, Candidate first) {
  TypedCells typed;
  typed.values.reserve(cells.size());
  for (typed.type = first; !read_as_candidate(cells, typed); ++typed.type) {
    typed.values.clear();
    typed.has_placeholders = false;
  }
  return typed;
}

}  // namespace tamis::detail
