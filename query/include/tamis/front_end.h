// For a program that puts an interface of its own on tamis, as the command and Python do.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <tamis/value.h>

namespace tamis {

/// How messages and notes spell the reading option that they advise.
enum class OptionStyle : std::uint8_t {
  cpp,      ///< `ReadOptions::pad_rows`, the default.
  command,  ///< `--pad-rows`
  python,   ///< `pad_rows=True`
};

/// Sets the style of later messages in the whole process, and returns the style before. Any thread
/// may call it, but it is meant for a program's start.
OptionStyle set_option_style(OptionStyle style) noexcept;

/// Whether two names differ at most in case, by the rule that finds the attributes of a query. Each
/// UTF-8 character is compared with one other, whatever the locale, so `ß` is not `ss`.
[[nodiscard]] bool equal_ignoring_case(std::string_view a, std::string_view b) noexcept;

/// The time as a query under this `Options::time_zone` would write it, without quotes. It has an
/// offset only where clocks show it twice. Throws QueryError for an unknown zone.
[[nodiscard]] std::string format_in_zone(Time time, std::string_view time_zone);

}  // namespace tamis
