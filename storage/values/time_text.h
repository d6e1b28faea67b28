// Times and durations as ISO 8601 text.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <tamis/value.h>

namespace tamis::detail {

/// Reads `YYYY-MM-DD`, optionally followed by `T` or a space, `hh:mm[:ss[.fraction]]` and `Z` or an
/// offset (`+hh`, `+hhmm`, `+hh:mm`). The time is UTC unless it has an offset; a bare date is its
/// midnight. Gives nothing for any other text, an impossible date, or a fraction finer than 1 ns.
std::optional<Time> parse_time(std::string_view text);

/// Whether a text that `parse_time` reads ends in `Z` or an offset.
inline bool has_offset(std::string_view time) {
  return time.find_first_of("Z+-", std::string_view{"YYYY-MM-DD"}.size()) != std::string_view::npos;
}

/// The shortest of `2001-03-01`, `2001-03-01 08:30`, `2001-03-01 08:30:15` and
/// `2001-03-01 08:30:15.25` that loses nothing, in UTC.
std::string format_time(Time time);

/// Reads `[-]P[nW][nD][T[nH][nM][n[.fraction]S]]`. Years and months have no one length.
std::optional<Duration> parse_duration(std::string_view text);

/// In hours, minutes and seconds, such as `PT1H30M` or `-PT0.25S`.
std::string format_duration(Duration duration);

}  // namespace tamis::detail
