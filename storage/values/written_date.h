// Dates as people write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include <tamis/value.h>

namespace tamis::detail {

/// How to take a date that is all numbers and does not start with a four-digit year.
enum class DateOrder : std::uint8_t { none, day_first, month_first, year_first };

/// The locale convention by which dates are written.
struct DateConvention {
  DateOrder order = DateOrder::none;
  /// Whether 69 to 99 and 00 to 68 may stand for 1969 to 2068.
  bool has_short_years = false;
  /// Whether the user gave the order. Otherwise `24-01-05` is not read, as its year is often first.
  bool is_given = false;
};

/// Reads ISO 8601, and also `2024/01/31`, `31 Jan 2024`, `January 31st, 2024` and `31.01.2024`,
/// each with an optional weekday before it and a time such as `8:30 PM UTC` after.
std::optional<Time> parse_date(std::string_view text, DateConvention convention);

/// Whether it is a date under any convention.
bool looks_like_date(std::string_view text);

/// From 1, the English month that the word spells or abbreviates; or 0.
int number_of_month(std::string_view word);

/// Seconds since 1970; nothing if there is no such day.
std::optional<std::int64_t> midnight_of(int year, int month, int day);

/// The year from 1969 to 2068 that ends in these two digits.
constexpr int full_year(int short_year) { return short_year + (short_year < 69 ? 2000 : 1900); }

}  // namespace tamis::detail
