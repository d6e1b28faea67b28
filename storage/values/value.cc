#include <algorithm>
#include <cmath>
#include <iterator>
#include <ostream>
#include <utility>

#include <fmt/core.h>

#include <tamis/id.h>
#include <tamis/value.h>

#include "storage/base/text/quoting.h"
#include "storage/values/time_text.h"

namespace tamis {
namespace {

using Tag = Value::Tag;
using Wide = __int128_t;

bool fits_int64(Wide number) { return number >= INT64_MIN && number <= INT64_MAX; }

/// The quotient rounded down, and the remainder, which is never negative.
std::pair<Wide, Wide> divide_down(Wide dividend, std::int64_t divisor) {
  const Wide rest = dividend % divisor;
  if (rest < 0) return {dividend / divisor - 1, rest + divisor};
  return {dividend / divisor, rest};
}

template <class Count>
[[noreturn]] void refuse_duration(Count ticks, std::int64_t num, std::int64_t den,
                                  std::string_view rule) {
  throw LimitError(
      fmt::format("cannot hold a duration of {} ticks of {}/{} s: {}", ticks, num, den, rule));
}

constexpr std::string_view kSecondsMustFit = "its seconds must fit 64 bits";

template <class Integer>
Duration exact_duration(Integer ticks, std::int64_t num, std::int64_t den) {
  const auto [seconds, rest] = divide_down(Wide{ticks} * num, den);
  if (!fits_int64(seconds)) refuse_duration(ticks, num, den, kSecondsMustFit);
  const auto [nanoseconds, finer] = divide_down(rest * detail::kNanosPerSecond, den);
  if (finer != 0) {
    refuse_duration(ticks, num, den,
                    "it is no whole number of nanoseconds; round it with std::chrono::round");
  }
  return {static_cast<std::int64_t>(seconds), static_cast<std::uint32_t>(nanoseconds)};
}

template <class Integer>
bool equals_exactly(double real, Integer whole) {
  // Equality after rounding bounds `real`, so that the second conversion is defined.
  return real == static_cast<double>(whole) && static_cast<Wide>(real) == whole;
}

bool equals_number(double real, const Value& other) {
  switch (other.tag()) {
    case Tag::int64:
      return equals_exactly(real, other.as<std::int64_t>());
    case Tag::uint64:
      return equals_exactly(real, other.as<std::uint64_t>());
    case Tag::float64:
      return real == other.as<double>() || (std::isnan(real) && std::isnan(other.as<double>()));
    default:
      return false;
  }
}

std::string spell_double(double real) {
  if (std::isnan(real)) return "nan";
  // Here the shortest spelling would name another integer, and integers compare exactly.
  if (std::abs(real) >= 0x1p53 && std::abs(real) <= 0x1p64) return fmt::format("{:.1f}", real);
  std::string text = fmt::format("{}", real);
  if (text.find_first_not_of("-0123456789") == std::string::npos) text += ".0";
  return text;
}

std::string spell_items(char open, std::span<const Value> items, char close) {
  std::string text(1, open);
  for (const Value& item : items) {
    if (&item != items.data()) text += ", ";
    text += to_string(item);
  }
  text += close;
  return text;
}

/// Replaces each item that has the given tag by its own items.
void flatten(std::vector<Value>& items, Tag nested) {
  const auto is_nested = [nested](const Value& item) { return item.tag() == nested; };
  if (std::ranges::none_of(items, is_nested)) return;
  std::vector<Value> flat;
  for (Value& item : items) {
    if (is_nested(item)) {
      std::ranges::copy(item.items(), std::back_inserter(flat));
    } else {
      flat.push_back(std::move(item));
    }
  }
  items = std::move(flat);
}

}  // namespace

Time detail::time_from_ticks(std::int64_t ticks, std::int64_t num, std::int64_t den) {
  const auto [seconds, rest] = divide_down(Wide{ticks} * num, den);
  if (!fits_int64(seconds)) {
    throw LimitError(fmt::format(
        "the time at {} ticks of {}/{} s is out of range: its seconds since 1970 must fit 64 bits",
        ticks, num, den));
  }
  return {static_cast<std::int64_t>(seconds),
          static_cast<std::uint32_t>(rest * kNanosPerSecond / den)};
}

std::optional<std::int64_t> detail::exact_ticks(Time time, std::int64_t num, std::int64_t den) {
  // Scaling the two parts separately keeps every product within 128 bits.
  const Wide fraction = Wide{time.nanoseconds} * den;
  if (fraction % kNanosPerSecond != 0) return std::nullopt;
  const Wide scaled = Wide{time.seconds} * den + fraction / kNanosPerSecond;
  if (scaled % num != 0 || !fits_int64(scaled / num)) return std::nullopt;
  return static_cast<std::int64_t>(scaled / num);
}

Duration detail::duration_from_ticks(std::int64_t ticks, std::int64_t num, std::int64_t den) {
  return exact_duration(ticks, num, den);
}

Duration detail::duration_from_ticks(std::uint64_t ticks, std::int64_t num, std::int64_t den) {
  return exact_duration(ticks, num, den);
}

Duration detail::duration_from_ticks(long double ticks, std::int64_t num, std::int64_t den) {
  const long double total = std::round(ticks * static_cast<long double>(num) * kNanosPerSecond /
                                       static_cast<long double>(den));
  if (std::isnan(total)) refuse_duration(ticks, num, den, "it is not a number");
  if (std::abs(total) >= 0x1p63L * kNanosPerSecond)
    refuse_duration(ticks, num, den, kSecondsMustFit);
  const auto [seconds, nanoseconds] = divide_down(static_cast<Wide>(total), kNanosPerSecond);
  return {static_cast<std::int64_t>(seconds), static_cast<std::uint32_t>(nanoseconds)};
}

long double detail::nearest_ticks(Duration duration, std::int64_t num, std::int64_t den) {
  const Wide total = Wide{duration.seconds} * kNanosPerSecond + duration.nanoseconds;
  return static_cast<long double>(total) * static_cast<long double>(den) /
         (static_cast<long double>(num) * kNanosPerSecond);
}

Value::Value() noexcept = default;
Value::Value(std::nullopt_t /*missing*/) noexcept {}
Value::Value(Null /*null*/) noexcept : data_(Null{}) {}
Value::Value(Time time) noexcept : data_(time) {}
Value::Value(Duration duration) noexcept : data_(duration) {}
Value::Value(std::string text) noexcept : data_(std::move(text)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

void Value::hold(bool truth) { data_ = truth; }
void Value::hold(std::int64_t integer) { data_ = integer; }
void Value::hold(std::uint64_t integer) { data_ = integer; }
void Value::hold(double real) { data_ = real; }
void Value::hold(std::string_view text) { data_ = std::string{text}; }

Value Value::list(std::vector<Value> items) {
  flatten(items, Tag::list);
  std::erase_if(items, [](const Value& item) { return item.is_missing(); });
  Value made;
  if (!items.empty()) made.data_.emplace<std::vector<Value>>(std::move(items));
  return made;
}

Value Value::compound(std::vector<Value> members) {
  flatten(members, Tag::compound);
  Value made;
  made.data_.emplace<Compound>(Compound{std::move(members)});
  return made;
}

std::span<const Value> Value::items() const noexcept {
  if (const auto* tuple = std::get_if<Compound>(&data_)) return tuple->members;
  if (const auto* several = std::get_if<std::vector<Value>>(&data_)) return *several;
  return {};
}

void Value::refuse_conversion(std::string_view wanted) const {
  throw Error(fmt::format("cannot convert a value: expected {}, found {}", wanted,
                          is_missing() ? "a missing value" : to_string(*this)));
}

bool operator==(const Value& a, const Value& b) {
  if (b.tag() == Tag::float64) return equals_number(b.as<double>(), a);
  if (a.tag() == Tag::float64) return equals_number(a.as<double>(), b);
  if (a.tag() != b.tag()) return false;
  switch (a.tag()) {
    case Tag::boolean:
      return a.as<bool>() == b.as<bool>();
    case Tag::int64:
      return a.as<std::int64_t>() == b.as<std::int64_t>();
    case Tag::uint64:
      return a.as<std::uint64_t>() == b.as<std::uint64_t>();
    case Tag::time:
      return a.as<Time>() == b.as<Time>();
    case Tag::duration:
      return a.as<Duration>() == b.as<Duration>();
    case Tag::text:
      return a.as<std::string_view>() == b.as<std::string_view>();
    default:
      return std::ranges::equal(a.items(), b.items());
  }
}

std::string to_string(const Value& value) {
  switch (value.tag()) {
    case Tag::missing:
      break;
    case Tag::null:
      return "null";
    case Tag::boolean:
      return value.as<bool>() ? "true" : "false";
    case Tag::int64:
      return std::to_string(value.as<std::int64_t>());
    case Tag::uint64:
      return std::to_string(value.as<std::uint64_t>());
    case Tag::float64:
      return spell_double(value.as<double>());
    case Tag::time:
      return detail::in_quotes(detail::format_time(value.as<Time>()), '\'');
    case Tag::duration:
      return detail::in_quotes(detail::format_duration(value.as<Duration>()), '\'');
    case Tag::text:
      return detail::in_quotes(value.as<std::string_view>(), '\'');
    case Tag::compound:
      return spell_items('(', value.items(), ')');
    case Tag::list:
      return spell_items('[', value.items(), ']');
  }
  return "missing";
}

std::ostream& operator<<(std::ostream& out, const Value& value) { return out << to_string(value); }

std::string to_string(detail::PrintedId printed) {
  const Id id = printed.id;
  return id == Id{} ? "none" : fmt::format("{}:{}", id.row, id.generation);
}

std::ostream& operator<<(std::ostream& out, detail::PrintedId printed) {
  return out << to_string(printed);
}

}  // namespace tamis
