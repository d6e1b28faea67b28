#include "storage/values/written_date.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <string>

#include <fmt/core.h>

#include "storage/base/text/words.h"
#include "storage/values/time_text.h"

namespace tamis::detail {
namespace {

constexpr std::string_view kMonths[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
constexpr std::string_view kWeekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                          "friday", "saturday", "sunday"};

/// From 1, the name that the word spells or abbreviates; or 0.
int number_of_name(std::string_view word, std::span<const std::string_view> names) {
  const auto found = std::ranges::find_if(names, [word](std::string_view name) {
    return word.size() >= 3 && is_word(word, name.substr(0, word.size()));
  });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

class DateReader {
 public:
  DateReader(std::string_view text, DateConvention convention)
      : rest_(text), convention_(convention) {}

  std::optional<Time> read() {
    constexpr std::size_t kLongestDate = 100;
    if (rest_.size() > kLongestDate) return std::nullopt;
    const std::optional<std::int64_t> midnight = date();
    if (!midnight) return std::nullopt;
    if (rest_.empty()) return Time{*midnight, 0};
    std::optional<Time> time = time_of_day();
    if (time) time->seconds += *midnight;
    return time;
  }

 private:
  /// A number and its digits, or a month's name, which has none.
  struct Part {
    int number = 0;
    std::size_t digits = 0;
  };

  template <class Test>
  std::string_view take_while(Test test) {
    const std::string_view taken{rest_.begin(), std::ranges::find_if_not(rest_, test)};
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool accept(std::string_view word) {
    if (!is_word(rest_.substr(0, word.size()), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  std::string_view take_separator() {
    return take_while([](char byte) { return byte == ' ' || (byte >= ',' && byte <= '/'); });
  }

  /// Its number is 0 if there is none.
  Part part() {
    const std::string_view digits = take_while(is_digit);
    if (digits.empty()) return {number_of_month(take_while(is_letter)), 0};
    Part read{0, digits.size()};
    for (const char digit : digits.substr(0, 5)) read.number = read.number * 10 + (digit - '0');
    return read;
  }

  void skip_weekday() {
    const std::string_view start = rest_;
    if (number_of_name(take_while(is_letter), kWeekdays) == 0 || take_separator().empty()) {
      rest_ = start;
    }
  }

  std::optional<std::int64_t> date() {
    skip_weekday();
    std::array<Part, 3> parts;
    std::array<std::string_view, 2> separators;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      parts[i] = part();
      if (parts[i].number == 0 && parts[i].digits == 0) return std::nullopt;
      if (i == separators.size()) break;
      if (parts[i].digits != 0) accept("st") || accept("nd") || accept("rd") || accept("th");
      separators[i] = take_separator();
      if (separators[i].size() > 2) return std::nullopt;
    }
    const auto [first, second, third] = parts;
    const bool has_name = first.digits == 0 || second.digits == 0;
    if (!has_name && !separates_numbers(separators, parts)) return std::nullopt;
    if (first.digits == 4 ||
        (convention_.order == DateOrder::year_first && third.digits <= 2 && !has_name)) {
      return date_of(first, second, third);
    }
    if (first.digits == 0 || (!has_name && convention_.order == DateOrder::month_first)) {
      return date_of(third, first, second);
    }
    if (has_name || convention_.order == DateOrder::day_first) return date_of(third, second, first);
    return std::nullopt;
  }

  /// Version numbers such as 2020.1.2 and 1.2.10 are not dates.
  bool separates_numbers(std::array<std::string_view, 2> separators,
                         std::array<Part, 3> parts) const {
    if (separators[0] != separators[1]) return false;
    const std::string_view mark = separators[0];
    if (mark == "/") return true;
    const bool is_padded = std::ranges::all_of(parts, [](Part part) { return part.digits > 1; });
    if (mark == "-")
      return (is_padded && convention_.is_given) || parts[0].digits == 4 || parts[2].digits == 4;
    return (mark == "." || mark == ". ") && (is_padded || parts[2].digits == 4);
  }

  std::optional<std::int64_t> date_of(Part year, Part month, Part day) const {
    if (year.digits == 2 && convention_.has_short_years) {
      year = {full_year(year.number), 4};
    }
    if (year.digits != 4 || month.digits > 2 || day.digits == 0 || day.digits > 2) {
      return std::nullopt;
    }
    return midnight_of(year.number, month.number, day.number);
  }

  /// Rewrites the rest as ISO 8601, whose reader has the rules for fractions and offsets.
  std::optional<Time> time_of_day() {
    if (!accept(", ") && !accept(" at ") && !accept("  ") && !accept(" ") && !accept("T") &&
        !accept(":"))
      return std::nullopt;
    Part hour = part();
    if (hour.digits == 0 || hour.digits > 2) return std::nullopt;
    std::string clock{take_while(
        [](char byte) { return is_digit(byte) || byte == ':' || byte == '.' || byte == ','; })};
    std::ranges::replace(clock, ',', '.');
    accept(" ") || accept("\u202F");
    if (const bool is_afternoon = accept("pm"); is_afternoon || accept("am")) {
      if (hour.number > 12) return std::nullopt;
      hour.number = hour.number % 12 + (is_afternoon ? 12 : 0);
      if (clock.empty()) clock = ":00";
      accept(" ");
    }
    accept("utc") || accept("gmt");
    const char digits[] = {static_cast<char>('0' + hour.number / 10),
                           static_cast<char>('0' + hour.number % 10)};
    return parse_time(std::string{"1970-01-01T"}.append(digits, 2).append(clock).append(rest_));
  }

  std::string_view rest_;
  DateConvention convention_;
};

}  // namespace

int number_of_month(std::string_view word) { return number_of_name(word, kMonths); }

std::optional<std::int64_t> midnight_of(int year, int month, int day) {
  if (year > 9999 || month > 12 || day > 31) return std::nullopt;
  const std::chrono::year_month_day civil{std::chrono::year{year},
                                          std::chrono::month{static_cast<unsigned>(month)},
                                          std::chrono::day{static_cast<unsigned>(day)}};
  if (!civil.ok()) return std::nullopt;
  return std::chrono::sys_seconds{std::chrono::sys_days{civil}}.time_since_epoch().count();
}

std::optional<Time> parse_date(std::string_view text, DateConvention convention) {
  if (const std::optional<Time> time = parse_time(text)) return time;
  // C's asctime puts the year last: Mon Jan 15 10:00:00 2024.
  if (text.size() == 24 && is_letter(text[0]) && text[13] == ':' && text[19] == ' ') {
    const std::string usual =
        fmt::format("{}{}{}", text.substr(0, 10), text.substr(19), text.substr(10, 9));
    return DateReader{usual, convention}.read();
  }
  return DateReader{text, convention}.read();
}

bool looks_like_date(std::string_view text) {
  return std::ranges::any_of(
      std::array{DateOrder::day_first, DateOrder::month_first, DateOrder::year_first},
      [text](DateOrder order) { return parse_date(text, {order, true, true}).has_value(); });
}

}  // namespace tamis::detail
