#include "storage/values/encoding.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "storage/values/time_text.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

using Tag = Value::Tag;

template <class Float>
Key key_of(Float number) {
  if constexpr (std::same_as<Float, float>) {
    return key_of_float32(number);
  } else {
    return key_of_float64(number);
  }
}

template <class Float, class Bits>
Float floating_of(Key key) {
  const Key zero = key_of(Float{0});
  const auto magnitude =
      std::bit_cast<Float>(static_cast<Bits>(key < zero ? zero - key : key - zero));
  if (std::isnan(magnitude)) return std::numeric_limits<Float>::quiet_NaN();
  return key < zero ? -magnitude : magnitude;
}

template <class Float>
KeyRange keys_to_infinity() {
  constexpr Float kInfinity = std::numeric_limits<Float>::infinity();
  return {key_of(-kInfinity), key_of(kInfinity)};
}

std::optional<WideKey> integer_of(const Value& value) {
  if (value.tag() == Tag::int64) return value.as<std::int64_t>();
  if (value.tag() == Tag::uint64) return value.as<std::uint64_t>();
  return std::nullopt;
}

/// The bounds of a number that was rounded to the one with this key. Neighbouring floating-point
/// numbers have neighbouring keys.
template <class Number>
KeyBounds bounds_near(Key key, Number rounded, Number exact) {
  return {WideKey{key} - (rounded > exact ? 1 : 0), WideKey{key} + (rounded < exact ? 1 : 0)};
}

template <class Float>
std::optional<KeyBounds> bounds_among_floats(const Value& value) {
  if (const auto integer = integer_of(value)) {
    const auto rounded = static_cast<Float>(*integer);
    return bounds_near(key_of(rounded), static_cast<WideKey>(rounded), *integer);
  }
  if (value.tag() != Tag::float64) return std::nullopt;
  const auto number = value.as<double>();
  const auto rounded = static_cast<Float>(number);
  // Rounding must not turn a finite number into infinity.
  if (std::isinf(rounded)) return bounds_near<double>(key_of(rounded), rounded, number);
  return KeyBounds{key_of(rounded), key_of(rounded), std::isnan(number)};
}

std::optional<KeyBounds> bounds_of_number(Type type, const Value& value) {
  if (const auto integer = integer_of(value))
    return bounds_among_integers(type, *integer, *integer);
  if (value.tag() != Tag::float64) return std::nullopt;
  if (std::isnan(value.as<double>())) return KeyBounds{-1, -1, true};
  constexpr double kBeyondEveryInteger = 1e30;
  const double number = std::clamp(value.as<double>(), -kBeyondEveryInteger, kBeyondEveryInteger);
  return bounds_among_integers(type, static_cast<WideKey>(std::floor(number)),
                               static_cast<WideKey>(std::ceil(number)));
}

std::optional<KeyBounds> bounds_of_time(Type type, const Value& value) {
  std::optional<Time> time;
  if (value.tag() == Tag::time) time = value.as<Time>();
  if (value.tag() == Tag::text) time = parse_time(value.as<std::string_view>());
  if (!time) return std::nullopt;
  const std::int64_t nanos_per_tick = kNanosPerSecond / ticks_per_second(type);
  const WideKey ticks =
      WideKey{time->seconds} * ticks_per_second(type) + time->nanoseconds / nanos_per_tick;
  return bounds_among_integers(Type::int64, ticks,
                               ticks + (time->nanoseconds % nanos_per_tick != 0 ? 1 : 0));
}

std::string_view name_of(Type type) {
  switch (type) {
    case Type::boolean:
      return "booleans";
    case Type::int64:
      return "integers";
    case Type::uint64:
      return "unsigned integers";
    case Type::float32:
    case Type::float64:
      return "numbers";
    case Type::time_s:
      return "times in whole seconds";
    case Type::time_ms:
      return "times in milliseconds";
    case Type::time_us:
      return "times in microseconds";
    case Type::time_ns:
      return "times in nanoseconds";
    case Type::text:
      return "text";
    case Type::empty:
      return "no values";
    case Type::compound:
      break;
  }
  return "tuples";
}

}  // namespace

std::optional<Type> time_type_with_unit_of(Logical logical) {
  if (logical == Logical::duration_s) return Type::time_s;
  if (logical == Logical::duration_ms) return Type::time_ms;
  if (logical == Logical::duration_us) return Type::time_us;
  if (logical == Logical::duration_ns) return Type::time_ns;
  return std::nullopt;
}

std::optional<Duration> duration_of(const Value& value) {
  if (value.tag() == Tag::duration) return value.as<Duration>();
  if (value.tag() != Tag::text) return std::nullopt;
  const auto text = value.as<std::string_view>();
  const std::optional<WrittenClock> clock = parse_written_clock(text);
  if (clock && clock->zone.empty() && !clock->may_be_minutes) return clock->since_midnight;
  return parse_duration(text);
}

std::int64_t ticks_per_second(Type time_type) {
  switch (time_type) {
    case Type::time_s:
      return 1;
    case Type::time_ms:
      return 1'000;
    case Type::time_us:
      return 1'000'000;
    default:
      return kNanosPerSecond;
  }
}

KeyRange ordered_keys(Type type) {
  if (type == Type::boolean) return {0, 1};
  if (type == Type::float32) return keys_to_infinity<float>();
  if (type == Type::float64) return keys_to_infinity<double>();
  return {0, UINT64_MAX};
}

KeyBounds bounds_among_integers(Type type, WideKey floor, WideKey ceiling) {
  const WideKey zero = type == Type::uint64 ? 0 : key_of_int64(0);
  return {zero + floor, zero + ceiling};
}

std::optional<KeyBounds> bounds_of(Type type, const Value& value) {
  if (type == Type::int64 || type == Type::uint64) return bounds_of_number(type, value);
  if (type == Type::float32) return bounds_among_floats<float>(value);
  if (type == Type::float64) return bounds_among_floats<double>(value);
  if (is_time(type)) return bounds_of_time(type, value);
  if (type != Type::boolean || value.tag() != Tag::boolean) return std::nullopt;
  return KeyBounds{value.as<bool>(), value.as<bool>()};
}

std::optional<KeyBounds> bounds_of(const Field& field, const Value& value) {
  if (const std::optional<Type> unit = time_type_with_unit_of(field.logical)) {
    // Both count ticks from zero, so a duration lies where the time that long after 1970 does.
    if (const std::optional<Duration> length = duration_of(value)) {
      return bounds_of_time(*unit, Time{length->seconds, length->nanoseconds});
    }
  }
  return bounds_of(field.type, value);
}

std::optional<KeyRange> keys_of_reals(Type type, double low, double high) {
  constexpr double kLargestFloat = std::numeric_limits<float>::max();
  KeyRange keys{key_of_float64(low), key_of_float64(high)};
  if (type == Type::float32 && std::max(std::abs(low), std::abs(high)) <= kLargestFloat) {
    keys = {key_of_float32(static_cast<float>(low)), key_of_float32(static_cast<float>(high))};
  } else if (type != Type::float64) {
    const std::optional<KeyBounds> from = bounds_of(type, low);
    const std::optional<KeyBounds> to = bounds_of(type, high);
    if (!from || !to) return std::nullopt;
    const WideKey first = std::max<WideKey>(from->ceiling, ordered_keys(type).low);
    const WideKey last = std::min<WideKey>(to->floor, ordered_keys(type).high);
    if (first > last) return std::nullopt;
    keys = {static_cast<Key>(first), static_cast<Key>(last)};
  }
  return keys.low <= keys.high ? std::optional{keys} : std::nullopt;
}

std::optional<Key> key_at(Type type, const KeyBounds& bounds) {
  const auto [lowest, highest] = ordered_keys(type);
  const bool exists = bounds.is_nan ? bounds.floor >= 0
                                    : bounds.floor == bounds.ceiling && bounds.floor >= lowest &&
                                          bounds.floor <= highest;
  if (!exists) return std::nullopt;
  return static_cast<Key>(bounds.floor);
}

double floating_of_key(Type type, Key key) {
  if (type == Type::float32) return floating_of<float, std::uint32_t>(key);
  return floating_of<double, std::uint64_t>(key);
}

Value value_of_key(Type type, Key key) {
  if (type == Type::boolean) return key != 0;
  if (type == Type::uint64) return key;
  if (type == Type::float32 || type == Type::float64) return floating_of_key(type, key);
  const auto integer = static_cast<std::int64_t>(key ^ kSignBit);
  if (is_time(type)) return time_from_ticks(integer, 1, ticks_per_second(type));
  return integer;
}

std::string describe_type(const Field& field) {
  if (const std::optional<Type> unit = time_type_with_unit_of(field.logical)) {
    return fmt::format("durations{}", name_of(*unit).substr(std::string_view{"times"}.size()));
  }
  if (field.type != Type::compound) return std::string{name_of(field.type)};
  std::vector<std::string_view> members(field.members.size());
  std::transform(field.members.begin(), field.members.end(), members.begin(), name_of);
  return fmt::format("tuples of ({})", fmt::join(members, ", "));
}

}  // namespace tamis::detail
