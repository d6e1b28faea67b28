#include "storage/values/time_text.h"

#include <charconv>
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

  std::optional<Duration> read_duration() {
    const bool negative = accept('-');
    expect('P');
    __int128_t nanoseconds = amount('W', 604'800);
    nanoseconds += amount('D', 86'400);
    const bool has_time = accept('T');
    failed_ |= has_time ? rest_.empty() : !has_amount_;
    if (has_time) {
      nanoseconds += amount('H', 3600);
      nanoseconds += amount('M', 60);
      nanoseconds += amount('S', 1);
    }
    if (negative) nanoseconds = -nanoseconds;
    const __int128_t part = (nanoseconds % kNanosPerSecond + kNanosPerSecond) % kNanosPerSecond;
    const __int128_t seconds = (nanoseconds - part) / kNanosPerSecond;
    if (failed_ || !rest_.empty() || seconds < INT64_MIN || seconds > INT64_MAX)
      return std::nullopt;
    return Duration{static_cast<std::int64_t>(seconds), static_cast<std::uint32_t>(part)};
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

  /// The nanoseconds in a number that ends in `letter`; 0, with nothing read, for any other text.
  __int128_t amount(char letter, std::int64_t seconds_each) {
    const std::size_t end = rest_.find_first_not_of("0123456789.");
    if (end == std::string_view::npos || rest_[end] != letter) return 0;
    std::uint64_t whole = 0;
    const auto [stop, error] = std::from_chars(rest_.data(), rest_.data() + end, whole);
    failed_ |= error != std::errc{};
    rest_.remove_prefix(stop - rest_.data());
    const std::uint32_t part = accept('.') ? fraction() : 0;
    expect(letter);
    has_amount_ = true;
    return (__int128_t{whole} * kNanosPerSecond + part) * seconds_each;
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
  bool has_amount_ = false;
};

/// A point and the digits that are needed, or nothing for 0.
std::string format_fraction(std::int64_t nanoseconds) {
  std::string text = fmt::format(".{:09}", nanoseconds);
  text.erase(text.find_last_not_of(".0") + 1);
  return text;
}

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
  return text + format_fraction(nanoseconds);
}

std::optional<Duration> parse_duration(std::string_view text) {
  return TimeReader{text}.read_duration();
}

std::string format_duration(Duration duration) {
  const __int128_t signed_total =
      __int128_t{duration.seconds} * kNanosPerSecond + duration.nanoseconds;
  const __int128_t total = signed_total < 0 ? -signed_total : signed_total;
  const auto seconds = static_cast<std::uint64_t>(total / kNanosPerSecond);
  const auto nanoseconds = static_cast<std::int64_t>(total % kNanosPerSecond);
  std::string text = signed_total < 0 ? "-PT" : "PT";
  if (seconds >= 3600) text += fmt::format("{}H", seconds / 3600);
  if (seconds / 60 % 60 != 0) text += fmt::format("{}M", seconds / 60 % 60);
  if (seconds % 60 != 0 || nanoseconds != 0 || total == 0) {
    text += fmt::format("{}{}S", seconds % 60, format_fraction(nanoseconds));
  }
  return text;
}

}  // namespace tamis::detail
