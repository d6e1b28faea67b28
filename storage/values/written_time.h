// Times in the spellings that a column keeps as text: see `Logical::time` and `Logical::clock`.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include <tamis/value.h>

#include "storage/values/written_date.h"

namespace tamis::detail {

struct WrittenTime {
  /// Nothing if the zone does not say which instant is meant.
  std::optional<Time> instant;
  /// As written, if there is one.
  std::string_view zone = {};
  /// Whether it is four digits alone, which need not be a time at all.
  bool is_bare_year = false;
};

/// Reads what `parse_date` does; a year, quarter, month or ISO week, as its first instant; and a
/// date with a time and a zone, in the orders of mail, JavaScript, Go and Unix `date`.
std::optional<WrittenTime> parse_written_time(std::string_view text, DateConvention convention);

struct WrittenClock {
  /// Timetables go on past 24:00. Minutes and seconds, `1:23.4`, are taken for hours and minutes,
  /// which keeps their order among themselves.
  Duration since_midnight;
  std::string_view zone = {};
  bool has_seconds = false;
  /// Whether it has two parts that are more likely minutes and seconds.
  bool may_be_minutes = false;
};

/// Reads `9:30`, `09:30:15.25`, `1:15 PM` and `9am`, with or without a zone after them.
std::optional<WrittenClock> parse_written_clock(std::string_view text);

}  // namespace tamis::detail
