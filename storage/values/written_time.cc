#include "storage/values/written_time.h"

#include <algorithm>
#include <string>
#include <utility>

#include "storage/base/text/words.h"
#include "storage/values/time_zones.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kLongestWrittenTime = 120;
constexpr std::int64_t kSecondsPerDay = 86'400;

bool take_word(std::string_view& text, std::string_view word) {
  if (!is_word(text.substr(0, word.size()), word)) return false;
  text.remove_prefix(word.size());
  return true;
}

void take_blanks(std::string_view& text) {
  while (take_word(text, " ") || take_word(text, "\u202F") || take_word(text, "\u00A0")) {
  }
}

/// Removes a point or comma and the digits after it, and gives them as nanoseconds.
std::int64_t take_fraction(std::string_view& text) {
  if (text.size() < 2 || (text[0] != '.' && text[0] != ',') || !is_digit(text[1])) return 0;
  text.remove_prefix(1);
  std::string digits{take_digits(text)};
  digits.resize(9, '0');
  return small_number(digits);
}

/// Removes AM or PM, and gives the hours that it adds.
std::optional<int> take_meridiem(std::string_view& text) {
  for (const std::string_view word : {"am", "a.m.", "a. m.", "pm", "p.m.", "p. m."}) {
    std::string_view rest = text;
    take_blanks(rest);
    if (!take_word(rest, word) || (!rest.empty() && is_letter(rest.front()))) continue;
    text = rest;
    return word.front() == 'p' ? 12 : 0;
  }
  return std::nullopt;
}

std::optional<WrittenClock> take_clock(std::string_view& text) {
  const std::string_view hour_digits = take_digits(text);
  if (hour_digits.empty() || hour_digits.size() > 3) return std::nullopt;
  std::int64_t hours = small_number(hour_digits);
  const auto take_part = [&text](std::string_view marks) -> std::optional<int> {
    const bool is_there = text.size() >= 3 && marks.find(text[0]) != std::string_view::npos &&
                          is_digit(text[1]) && is_digit(text[2]);
    if (!is_there) return std::nullopt;
    const int part = small_number(text.substr(1, 2));
    text.remove_prefix(3);
    return part;
  };
  const bool has_colon = text.starts_with(':');
  const std::optional<int> minutes = take_part(":.");
  const std::optional<int> seconds = take_part(":");
  const std::int64_t fraction = take_fraction(text);
  const std::optional<int> meridiem = take_meridiem(text);
  const bool is_sound = meridiem ? hours <= 12 : has_colon && minutes;
  if (!is_sound || minutes > 59 || seconds > 60) return std::nullopt;  // 60 is a leap second.
  if (meridiem) hours = hours % 12 + *meridiem;
  const std::int64_t nanoseconds = seconds ? fraction : fraction * 60;
  const std::int64_t whole = (hours * 60 + minutes.value_or(0)) * 60 + seconds.value_or(0);
  return WrittenClock{{whole + nanoseconds / kNanosPerSecond,
                       static_cast<std::uint32_t>(nanoseconds % kNanosPerSecond)},
                      {},
                      seconds.has_value(),
                      !seconds && (hours > 24 || fraction != 0)};
}

/// Removes the next word if it has the shape of a zone, known or not.
std::string_view take_zone(std::string_view& text) {
  take_blanks(text);
  if (text.ends_with(" Time") && is_letter(text.front())) return std::exchange(text, {});
  const std::string_view word = text.substr(0, text.find_first_of(" ,(["));
  const auto is_capital = [](char byte) { return byte >= 'A' && byte <= 'Z'; };
  const bool is_abbreviation =
      word.size() <= 5 && std::ranges::all_of(word, is_capital) && number_of_month(word) == 0;
  const bool is_region =
      !word.empty() && is_capital(word.front()) && word.find('/') != std::string_view::npos;
  if (!is_abbreviation && !is_region && !offset_of_zone(word, 0)) return {};
  text.remove_prefix(word.size());
  return word;
}

/// An offset rules over a name beside it: `+0100 CET`, `GMT+0100 (CET)`, `+01:00[Europe/Oslo]`.
std::string_view take_zones(std::string_view& text) {
  std::string_view zone = take_zone(text);
  const std::string_view second = take_zone(text);
  if (!second.empty() && zone.find_first_of("+-") == std::string_view::npos) zone = second;
  take_blanks(text);
  if (text.starts_with("m=")) text = {};  // Go's monotonic clock.
  const bool is_bracketed = (text.starts_with('(') && text.ends_with(')')) ||
                            (text.starts_with('[') && text.ends_with(']'));
  if (!is_bracketed) return zone;
  const std::string_view inside = text.substr(1, text.size() - 2);
  text = {};
  return zone.empty() ? inside : zone;
}

std::optional<WrittenTime> parse_zoned_time(std::string_view text, DateConvention convention) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || colon == 0) return std::nullopt;
  const std::size_t start = text.find_last_not_of("0123456789", colon - 1) + 1;
  std::string_view before = trimmed(text.substr(0, start), " ,-");
  if (before.ends_with(" at")) before.remove_suffix(3);
  if (before.size() > 1 && before.ends_with('T') && is_digit(before[before.size() - 2])) {
    before.remove_suffix(1);
  }
  std::string_view rest = text.substr(start);
  const std::optional<WrittenClock> clock = take_clock(rest);
  if (!clock || clock->may_be_minutes || clock->since_midnight.seconds > kSecondsPerDay) return {};
  const std::string_view zone = take_zones(rest);

  // What follows the zone is the year, or the whole date.
  std::string date{before};
  if (rest = trimmed(rest, " ,-"); !rest.empty()) date.append(date.empty() ? "" : " ").append(rest);
  const std::optional<Time> midnight = parse_date(date, convention);
  if (!midnight || date.find(':') != std::string::npos) return std::nullopt;
  const std::int64_t local = midnight->seconds + clock->since_midnight.seconds;
  const std::optional<std::int64_t> offset = offset_of_zone(zone, local);
  if (!offset) return WrittenTime{std::nullopt, zone};
  return WrittenTime{Time{local - *offset, clock->since_midnight.nanoseconds}, zone};
}

/// The start of `part` of a year: `01`, `Jan`, `M01`, `Q1` or `W01`.
std::optional<std::int64_t> start_of_part(int year, std::string_view part) {
  if (const int month = number_of_month(part); month != 0) return midnight_of(year, month, 1);
  const bool is_quarter = take_word(part, "q");
  const bool is_week = !is_quarter && take_word(part, "w");
  if (!is_quarter && !is_week) take_word(part, "m");
  const std::string_view digits = take_digits(part);
  if (!part.empty() || digits.size() > 2 || small_number(digits) == 0) return std::nullopt;
  const int number = small_number(digits);
  if (!is_week) return midnight_of(year, is_quarter ? 3 * number - 2 : number, 1);
  if (number > 53) return std::nullopt;
  // Week 1 holds the 4th of January, and 1970 began on a Thursday.
  const std::int64_t fourth = *midnight_of(year, 1, 4) / kSecondsPerDay;
  const std::int64_t monday = fourth - ((fourth + 3) % 7 + 7) % 7;
  return (monday + std::int64_t{number - 1} * 7) * kSecondsPerDay;
}

std::optional<std::int64_t> parse_period(std::string_view text) {
  constexpr std::string_view kSeparators = " ,-./";
  const auto is_year = [](std::string_view digits) {
    return digits.size() == 4 &&
           (digits.front() == '1' || digits.front() == '2' || digits == "9999");
  };
  std::string_view rest = text;
  if (const std::string_view year = take_digits(rest); is_year(year)) {
    if (rest.empty()) return midnight_of(small_number(year), 1, 1);
    if (kSeparators.find(rest.front()) != std::string_view::npos) rest.remove_prefix(1);
    return start_of_part(small_number(year), rest);
  }
  const std::string_view year = text.substr(text.find_last_not_of("0123456789") + 1);
  const std::string_view lead = text.substr(0, text.size() - year.size());
  if (is_year(year) && !lead.empty() && kSeparators.find(lead.front()) == std::string_view::npos) {
    return start_of_part(small_number(year), trimmed(lead, kSeparators));
  }
  // `Jan-24` is how spreadsheets show a month, where `Jan 24` is more likely a day.
  const int month = number_of_month(trimmed(lead, " -'"));
  if (year.size() != 2 || month == 0 || !(lead.ends_with('-') || lead.ends_with('\''))) return {};
  return midnight_of(full_year(small_number(year)), month, 1);
}

}  // namespace

std::optional<WrittenTime> parse_written_time(std::string_view text, DateConvention convention) {
  text = trimmed(text);
  if (text.size() > kLongestWrittenTime) return std::nullopt;
  if (const std::optional<Time> time = parse_date(text, convention)) return WrittenTime{time};
  if (const std::optional<std::int64_t> start = parse_period(text)) {
    return WrittenTime{Time{*start, 0}, {}, std::ranges::all_of(text, is_digit)};
  }
  return parse_zoned_time(text, convention);
}

std::optional<WrittenClock> parse_written_clock(std::string_view text) {
  text = trimmed(text);
  if (text.size() > kLongestWrittenTime) return std::nullopt;
  std::optional<WrittenClock> clock = take_clock(text);
  if (!clock) return std::nullopt;
  clock->zone = take_zone(text);
  // `9:00-17:00` is a span, and no time with an offset.
  constexpr std::int64_t kFurthestWest = std::int64_t{-12} * 3600;
  const bool is_span = clock->zone.starts_with('-') &&
                       (!clock->has_seconds || offset_of_zone(clock->zone, 0) < kFurthestWest);
  return text.empty() && !is_span ? clock : std::nullopt;
}

}  // namespace tamis::detail
