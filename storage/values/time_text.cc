#include "storage/values/time_text.h"

#include <chrono>
#include <cstdint>
#include <cstdlib>

#include <absl/time/civil_time.h>
#include <fmt/core.h>

namespace tamis::detail {
namespace {

/// Reads from left to right and remembers any fault, so that callers check once at the end.
class TimeReader {
 public:
  explicit TimeReader(std::string_view text) : rest_(text) {}

  std::optional<Time> read() {
    Time time{date(), 0};
    if (accept(' ') || accept('T')) {
      time.seconds += two_digits(23) * 3600;
      expect(':');
      time.seconds += two_digits(59) * 60;
      if (accept(':')) {
        time.seconds += two_digits(59);
        if (accept('.')) time.nanoseconds = fraction();
      }
      time.seconds -= offset();
    }
    if (failed_ || !rest_.empty()) return std::nullopt;
    return time;
  }

 private:
  static unsigned digit(char byte) { return static_cast<unsigned>(byte - '0'); }

  bool accept(char byte) {
    if (!rest_.starts_with(byte)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void expect(char byte) { failed_ |= !accept(byte); }

  std::int64_t two_digits(unsigned most) {
    if (rest_.size() < 2 || digit(rest_[0]) > 9 || digit(rest_[1]) > 9) {
      failed_ = true;
      return 0;
    }
    const unsigned number = digit(rest_[0]) * 10 + digit(rest_[1]);
    rest_.remove_prefix(2);
    failed_ |= number > most;
    return number;
  }

  std::int64_t date() {
    const std::int64_t century = two_digits(99);
    const std::chrono::year year{static_cast<int>(century * 100 + two_digits(99))};
    expect('-');
    const std::chrono::month month{static_cast<unsigned>(two_digits(12))};
    expect('-');
    const std::chrono::day day{static_cast<unsigned>(two_digits(31))};
    const std::chrono::year_month_day civil{year, month, day};
    failed_ |= !civil.ok();
    if (failed_) return 0;
    return std::chrono::sys_seconds{std::chrono::sys_days{civil}}.time_since_epoch().count();
  }

  std::uint32_t fraction() {
    failed_ |= rest_.empty() || digit(rest_[0]) > 9;
    std::uint32_t nanoseconds = 0;
    for (std::uint32_t unit = 100'000'000; !rest_.empty() && digit(rest_[0]) <= 9; unit /= 10) {
      failed_ |= unit == 0 && rest_[0] != '0';
      nanoseconds += unit * digit(rest_[0]);
      rest_.remove_prefix(1);
    }
    return nanoseconds;
  }

  /// Seconds east of UTC.
  std::int64_t offset() {
    if (rest_.empty() || accept('Z')) return 0;
    const bool west = accept('-');
    if (!west) expect('+');
    std::int64_t seconds = two_digits(23) * 3600;
    if (accept(':') || !rest_.empty()) seconds += two_digits(59) * 60;
    return west ? -seconds : seconds;
  }

  std::string_view rest_;
  bool failed_ = false;
};

}  // namespace

std::optional<Time> parse_time(std::string_view text) { return TimeReader{text}.read(); }

std::string format_time(Time time) {
  // Abseil's years have 64 bits, where those of std::chrono end at 32767.
  const absl::CivilSecond civil =
      absl::CivilSecond{1970} + time.seconds + time.nanoseconds / kNanosPerSecond;
  const std::int64_t nanoseconds = time.nanoseconds % kNanosPerSecond;
  const bool has_seconds = civil.second() != 0 || nanoseconds != 0;

  const char* const sign = civil.year() < 0 ? "-" : civil.year() > 9999 ? "+" : "";
  std::string text =
      fmt::format("{}{:04}-{:02}-{:02}", sign, std::abs(civil.year()), civil.month(), civil.day());
  if (civil.hour() != 0 || civil.minute() != 0 || has_seconds) {
    text += fmt::format(" {:02}:{:02}", civil.hour(), civil.minute());
  }
  if (has_seconds) text += fmt::format(":{:02}", civil.second());
  if (nanoseconds != 0) {
    text += fmt::format(".{:09}", nanoseconds);
    text.erase(text.find_last_not_of('0') + 1);
  }
  return text;
}

}  // namespace tamis::detail
