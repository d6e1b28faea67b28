#include "engine/input/arrow/period_frequency.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include <tamis/error.h>

#include "query/conditions/messages.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

/// The quotient rounded down, and the remainder, which is never negative.
std::pair<WideKey, int> whole_cycles_and_rest(WideKey steps, int cycle) {
  const auto rest = static_cast<int>((steps % cycle + cycle) % cycle);
  return {(steps - rest) / cycle, rest};
}

WideKey days_in_months_since_1970(WideKey count) {
  // The calendar repeats every 400 years, which keeps the rest in the range of std::chrono.
  const auto [cycles, rest] = whole_cycles_and_rest(count, 400 * 12);
  const std::chrono::sys_days first{std::chrono::year{1970 + rest / 12} / (rest % 12 + 1) / 1};
  return cycles * 146'097 + first.time_since_epoch().count();
}

WideKey days_in_weekdays_since_1970(WideKey count) {
  constexpr int kSinceMonday = 3;  // 1970 began on a Thursday.
  const auto [weeks, rest] = whole_cycles_and_rest(count + kSinceMonday, 5);
  return weeks * 7 + rest - kSinceMonday;
}

/// The position of a word among three-letter words that are set apart by spaces.
std::optional<std::int64_t> position_of_anchor(std::string_view words, std::string_view word) {
  for (std::size_t at = 0; at < words.size(); at += 4) {
    if (words.substr(at, 3) == word) return static_cast<std::int64_t>(at / 4);
  }
  return std::nullopt;
}

/// The last string of the JSON object, which has just one member.
std::string_view frequency_in(std::string_view metadata) {
  metadata = metadata.substr(0, metadata.rfind('"'));
  return metadata.substr(metadata.rfind('"') + 1);
}

}  // namespace

PeriodFrequency::PeriodFrequency(std::string_view metadata) {
  // With the names of pandas before 2.2 too.
  static constexpr struct {
    std::string_view name;
    std::string_view old_name;
    Step step;
    std::int64_t length;
    Type type = Type::time_s;
  } kUnits[] = {{"Y", "A", Step::month, 12},
                {"Q", "Q", Step::month, 3},
                {"M", "M", Step::month, 1},
                {"W", "W", Step::day, 7},
                {"B", "B", Step::weekday, 1},
                {"D", "D", Step::day, 1},
                {"h", "H", Step::tick, 3600},
                {"min", "T", Step::tick, 60},
                {"s", "S", Step::tick, 1},
                {"ms", "L", Step::tick, 1, Type::time_ms},
                {"us", "U", Step::tick, 1, Type::time_us},
                {"ns", "N", Step::tick, 1, Type::time_ns}};
  const std::string_view frequency = frequency_in(metadata);
  // A multiple, as in `15min`, makes a period longer, but its ordinal still counts the unit.
  std::string_view name = frequency.substr(0, frequency.find('-'));
  const std::string_view anchor = frequency.substr(std::min(name.size() + 1, frequency.size()));
  name.remove_prefix(std::min(name.find_first_not_of("0123456789"), name.size()));

  for (const auto& unit : kUnits) {
    if (name != unit.name && name != unit.old_name) continue;
    step_ = unit.step;
    length_ = unit.length;
    type_ = unit.type;
    // The anchor is the last day of a week, or the last month of a year. Week 1 is the one that
    // ends on Sunday 4 January 1970 or on one of the six days after it.
    if (name == "W") {
      const auto day =
          position_of_anchor("SUN MON TUE WED THU FRI SAT", anchor.empty() ? "SUN" : anchor);
      if (!day) break;
      shift_ = *day - 10;
    } else if (!anchor.empty()) {
      const auto month =
          position_of_anchor("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC", anchor);
      if (!month || step_ != Step::month) break;
      shift_ = *month - 11;
    }
    return;
  }
  throw FormatError(fmt::format("has periods of the unknown frequency {}; convert them to times",
                                show_name(frequency)));
}

std::int64_t PeriodFrequency::first_instant(std::int64_t ordinal) const {
  WideKey count = WideKey{ordinal} * length_ + shift_;
  if (step_ == Step::month) count = days_in_months_since_1970(count);
  if (step_ == Step::weekday) count = days_in_weekdays_since_1970(count);
  if (step_ != Step::tick) count *= 86'400;
  if (count != static_cast<std::int64_t>(count))
    throw FormatError(fmt::format("has period number {}, which is beyond all times", ordinal));
  return static_cast<std::int64_t>(count);
}

}  // namespace tamis::detail
