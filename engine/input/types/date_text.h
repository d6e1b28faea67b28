// Dates as people write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <tamis/value.h>

namespace tamis::detail {

/// How to take a date that is all numbers and does not start with a four-digit year.
enum class DateOrder : std::uint8_t { none, day_first, month_first, year_first };

struct DateCustoms {
  DateOrder order = DateOrder::none;
  /// Whether 69 to 99 and 00 to 68 may stand for 1969 to 2068.
  bool has_short_years = false;
  /// Whether the user gave the order. Otherwise `24-01-05` is not read, as its year is often first.
  bool is_given = false;
};

/// Reads ISO 8601, and also `2024/01/31`, `31 Jan 2024`, `January 31st, 2024` and `31.01.2024`,
/// each with an optional weekday before it and a time such as `8:30 PM UTC` after.
std::optional<Time> parse_date(std::string_view text, DateCustoms customs);

/// Reads `20240131`, or a spreadsheet's count of days such as `45322`.
std::optional<Time> parse_date_number(std::string_view text);

/// Whether it is a date under any customs.
bool looks_like_date(std::string_view text);

/// What `ReadOptions::date_format` says.
struct DateFormat {
  /// Throws Error if the text is neither an order nor a pattern.
  explicit DateFormat(std::string_view text);

  /// Reads by the pattern.
  std::optional<Time> parse(std::string_view text) const;

  DateOrder order = DateOrder::none;
  /// For strptime; empty if only the order was given.
  std::string pattern;
};

}  // namespace tamis::detail
