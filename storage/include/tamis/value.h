// A value whose type is known only at run time: a table's cell, or an operand of a query.
#pragma once

#include <chrono>
#include <compare>
#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include <tamis/detail/scalar_types.h>
#include <tamis/error.h>

namespace tamis {

/// An explicit null: present, equal only to itself, and in no range.
struct Null {
  /// Always true.
  friend bool operator==(Null, Null) = default;
};

/// A point in time, wide enough for any calendar date and fine enough for any clock.
struct Time {
  std::int64_t seconds = 0;       ///< Since 1970 UTC, rounded down.
  std::uint32_t nanoseconds = 0;  ///< Below 1,000,000,000.

  /// Earlier times come first.
  friend auto operator<=>(const Time&, const Time&) = default;
};

/// A length of time, which may be negative.
struct Duration {
  std::int64_t seconds = 0;       ///< Rounded down.
  std::uint32_t nanoseconds = 0;  ///< Below 1,000,000,000.

  /// By length, with negative ones first.
  friend auto operator<=>(const Duration&, const Duration&) = default;
};

class Value;

namespace detail {

inline constexpr std::int64_t kNanosPerSecond = 1'000'000'000;

/// The time at `ticks` periods of `num / den` seconds. Throws LimitError if it is out of range.
Time time_from_ticks(std::int64_t ticks, std::int64_t num, std::int64_t den);
/// The inverse, or nothing if the time is not a whole number of ticks that fits.
std::optional<std::int64_t> exact_ticks(Time time, std::int64_t num, std::int64_t den);

/// The length of `ticks` periods of `num / den` seconds. A floating-point count is rounded to the
/// nearest nanosecond. Throws LimitError if a `Duration` cannot hold it.
Duration duration_from_ticks(std::int64_t ticks, std::int64_t num, std::int64_t den);
Duration duration_from_ticks(std::uint64_t ticks, std::int64_t num, std::int64_t den);
Duration duration_from_ticks(long double ticks, std::int64_t num, std::int64_t den);
/// The inverse, rounded.
long double nearest_ticks(Duration duration, std::int64_t num, std::int64_t den);

/// The widest type that counts as `Rep` does.
template <class Rep>
using WideCount =
    std::conditional_t<std::floating_point<Rep>, long double,
                       std::conditional_t<std::is_signed_v<Rep>, std::int64_t, std::uint64_t>>;

template <class T>
concept ValueSource = Scalar<T> || kIsOptional<T> || Several<T>;

}  // namespace detail

/// Converts implicitly from every attribute type. An empty optional or range gives a missing value,
/// a tuple a compound, and any other range a list. It owns its content, so copies are deep. Threads
/// may read one at once.
///
/// A `std::chrono` duration gives a `Duration`. An integer count converts exactly, or throws
/// LimitError; a floating-point count is rounded to the nearest nanosecond.
class Value {
 public:
  /// What a value holds.
  enum class Tag : std::uint8_t {
    missing,   ///< No value.
    null,      ///< An explicit null.
    boolean,   ///< True or false.
    int64,     ///< Every integer that fits, whatever its C++ type.
    uint64,    ///< Only for integers above the range of int64.
    float64,   ///< A `float` or a `double`.
    time,      ///< A `Time`.
    text,      ///< Any bytes.
    compound,  ///< A tuple; see `items`.
    list,      ///< The values of a many-valued row; see `items`.
    duration,  ///< A `Duration`.
  };

  /// A missing value.
  Value() noexcept;
  Value(std::nullopt_t missing) noexcept;
  Value(Null null) noexcept;
  Value(Time time) noexcept;
  Value(Duration duration) noexcept;
  Value(std::string text) noexcept;

  // Out of line, since a variant's are slow to compile.
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  /// Explicit for a vector of values, or `Record copy{record}` would make one cell of a list.
  template <detail::ValueSource T>
  explicit(std::same_as<T, std::vector<Value>>) Value(const T& source);

  /// Several values, for a many-valued field. Missing items are left out.
  static Value list(std::vector<Value> items);
  /// One value made of several members. Nested compounds are flattened.
  static Value compound(std::vector<Value> members);

  /// Which sort of value this is.
  [[nodiscard]] Tag tag() const noexcept { return static_cast<Tag>(data_.index()); }
  /// False for an explicit null.
  [[nodiscard]] bool is_missing() const noexcept { return tag() == Tag::missing; }
  /// True for a missing value too, like `is null` in a query.
  [[nodiscard]] bool is_null() const noexcept { return tag() <= Tag::null; }

  /// The value as a bool, integer, enum, float, double, `Time`, time point, `Duration`,
  /// `std::chrono` duration, `std::string`, or `std::string_view` into this object. Throws `Error`
  /// if it has another type or does not fit. Only a conversion to floating point may round.
  template <class T>
  [[nodiscard]] T as() const;

  /// The items of a list or the members of a compound; empty for any other value.
  [[nodiscard]] std::span<const Value> items() const noexcept;

  /// As in a query: numbers by mathematical value, and NaN equal to NaN.
  friend bool operator==(const Value& a, const Value& b);

 private:
  struct Compound {
    std::vector<Value> members;
  };

  void hold(bool truth);
  void hold(std::int64_t integer);
  void hold(std::uint64_t integer);
  void hold(double real);
  void hold(std::string_view text);

  [[noreturn]] void refuse_conversion(std::string_view wanted) const;

  template <class Held>
  const Held& held(std::string_view wanted) const {
    if (!std::holds_alternative<Held>(data_)) refuse_conversion(wanted);
    return std::get<Held>(data_);
  }

  std::variant<std::monostate, Null, bool, std::int64_t, std::uint64_t, double, Time, std::string,
               Compound, std::vector<Value>, Duration>
      data_;
};

/// The explicit null, as a value to store.
inline constexpr Null null;

/// The value as a query would spell it: text in single quotes, a time or duration in ISO 8601.
std::string to_string(const Value& value);
/// Writes what `to_string` gives.
std::ostream& operator<<(std::ostream& out, const Value& value);

template <detail::ValueSource T>
Value::Value(const T& source) : Value() {
  if constexpr (detail::Custom<T>) {
    *this = Value(ValueTraits<T>::value(source));
  } else if constexpr (detail::Boolean<T>) {
    hold(static_cast<bool>(source));
  } else if constexpr (detail::Enum<T>) {
    *this = Value(+static_cast<std::underlying_type_t<T>>(source));
  } else if constexpr (detail::Integer<T>) {
    if (std::in_range<std::int64_t>(+source)) {
      hold(static_cast<std::int64_t>(+source));
    } else {
      hold(static_cast<std::uint64_t>(+source));
    }
  } else if constexpr (detail::Floating<T>) {
    hold(static_cast<double>(source));
  } else if constexpr (detail::Text<T>) {
    if (const auto text = detail::text_of(source)) hold(*text);
  } else if constexpr (detail::TimePoint<T>) {
    *this = detail::time_from_ticks(static_cast<std::int64_t>(source.time_since_epoch().count()),
                                    T::period::num, T::period::den);
  } else if constexpr (detail::ChronoDuration<T>) {
    *this = detail::duration_from_ticks(detail::WideCount<typename T::rep>{source.count()},
                                        T::period::num, T::period::den);
  } else if constexpr (detail::Tuple<T>) {
    *this = std::apply(
        [](const auto&... members) { return compound(std::vector<Value>{Value(members)...}); },
        source);
  } else if constexpr (detail::kIsOptional<T>) {
    if (source) *this = Value(*source);
  } else {
    std::vector<Value> all;
    all.reserve(detail::size_hint(source));
    for (const detail::ItemOf<T>& item : source) all.emplace_back(item);
    *this = list(std::move(all));
  }
}

template <class T>
T Value::as() const {
  if constexpr (detail::Boolean<T>) {
    return held<bool>("a boolean");
  } else if constexpr (std::is_enum_v<T>) {
    return static_cast<T>(as<std::underlying_type_t<T>>());
  } else if constexpr (detail::Integer<T>) {
    const auto narrow = [this](auto wide) {
      if (std::cmp_less(wide, +std::numeric_limits<T>::min()) ||
          std::cmp_greater(wide, +std::numeric_limits<T>::max())) {
        refuse_conversion("an integer of that width");
      }
      return static_cast<T>(wide);
    };
    if (const auto* large = std::get_if<std::uint64_t>(&data_)) return narrow(*large);
    return narrow(held<std::int64_t>("an integer"));
  } else if constexpr (detail::Floating<T>) {
    if (const auto* whole = std::get_if<std::int64_t>(&data_)) return static_cast<T>(*whole);
    if (const auto* large = std::get_if<std::uint64_t>(&data_)) return static_cast<T>(*large);
    return static_cast<T>(held<double>("a number"));
  } else if constexpr (std::same_as<T, Time>) {
    return held<Time>("a time");
  } else if constexpr (std::same_as<T, Duration>) {
    return held<Duration>("a duration");
  } else if constexpr (detail::TimePoint<T>) {
    const auto ticks = detail::exact_ticks(as<Time>(), T::period::num, T::period::den);
    if (!ticks) refuse_conversion("a time point of that precision");
    return T{typename T::duration{Value(*ticks).as<typename T::rep>()}};
  } else if constexpr (detail::ChronoDuration<T>) {
    using Rep = typename T::rep;
    const auto length = as<Duration>();
    if constexpr (std::floating_point<Rep>) {
      return T{static_cast<Rep>(detail::nearest_ticks(length, T::period::num, T::period::den))};
    } else {
      const auto ticks =
          detail::exact_ticks({length.seconds, length.nanoseconds}, T::period::num, T::period::den);
      if (!ticks) refuse_conversion("a duration of that precision");
      return T{Value(*ticks).as<Rep>()};
    }
  } else {
    static_assert(std::same_as<T, std::string> || std::same_as<T, std::string_view>,
                  "Value::as() does not convert to this type");
    return held<std::string>("text");
  }
}

}  // namespace tamis
