// Sorts C++ types into the kinds of value that tamis knows.
#pragma once

#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <ratio>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <tamis/value_traits.h>

namespace tamis::detail {

template <class T>
inline constexpr bool kIsTuple = false;
template <class... Members>
inline constexpr bool kIsTuple<std::tuple<Members...>> = true;
template <class First, class Second>
inline constexpr bool kIsTuple<std::pair<First, Second>> = true;

template <class T>
inline constexpr bool kIsOptional = false;
template <class T>
inline constexpr bool kIsOptional<std::optional<T>> = true;

template <class T>
inline constexpr bool kIsTimePoint = false;
template <class Clock, std::integral Rep, class Period>
inline constexpr bool
    kIsTimePoint<std::chrono::time_point<Clock, std::chrono::duration<Rep, Period>>> =
        std::ratio<std::nano::den, Period::den>::den == 1;

template <class T>
inline constexpr bool kIsChronoDuration = false;
template <class Rep, class Period>
inline constexpr bool kIsChronoDuration<std::chrono::duration<Rep, Period>> =
    std::is_floating_point_v<Rep> ||
    (std::is_integral_v<Rep> && sizeof(Rep) <= sizeof(std::int64_t));

template <class T>
concept Custom = requires(const T& value) { ValueTraits<T>::value(value); };

template <Custom T>
using Mapped = std::remove_cvref_t<decltype(ValueTraits<T>::value(std::declval<const T&>()))>;

template <class T>
concept Boolean = std::same_as<T, bool>;
template <class T>
concept Integer = std::integral<T> && !Boolean<T> && sizeof(T) <= sizeof(std::int64_t);
template <class T>
concept Floating = std::same_as<T, float> || std::same_as<T, double>;
template <class T>
concept Number = Integer<T> || Floating<T>;
template <class T>
concept Enum = std::is_enum_v<T> && !Custom<T>;
template <class T>
concept Text =
    std::convertible_to<const T&, std::string_view> && !std::is_null_pointer_v<T> && !Custom<T>;
template <class T>
concept TimePoint = kIsTimePoint<T> && !Custom<T>;
template <class T>
concept ChronoDuration = kIsChronoDuration<T> && !Custom<T>;
template <class T>
concept Tuple = kIsTuple<T> && !Custom<T>;

/// A duration cannot be a tuple's member, because a field records no unit for its members.
template <class T, bool IsMember = false>
consteval bool is_scalar() {
  if constexpr (Custom<T>) {
    return is_scalar<Mapped<T>, IsMember>();
  } else if constexpr (Tuple<T>) {
    return []<std::size_t... I>(std::index_sequence<I...>) {
      return (is_scalar<std::remove_cvref_t<std::tuple_element_t<I, T>>, true>() && ...);
    }(std::make_index_sequence<std::tuple_size_v<T>>{});
  } else {
    return Boolean<T> || Number<T> || Enum<T> || Text<T> || TimePoint<T> ||
           (ChronoDuration<T> && !IsMember);
  }
}

/// A type whose instances are one value each.
template <class T>
concept Scalar = is_scalar<T>();

/// A range that stands for several values.
template <class T>
concept Several = !Scalar<T> && requires(const T& range) {
  std::begin(range);
  std::end(range);
};

template <Several T>
using ItemOf = std::iter_value_t<decltype(std::begin(std::declval<const T&>()))>;

/// The size of a range that knows it, or else 0.
template <class Range>
constexpr std::size_t size_hint(const Range& range) {
  if constexpr (requires { std::size(range); }) {
    return static_cast<std::size_t>(std::size(range));
  } else {
    return 0;
  }
}

/// The bytes of a text, or nothing for a null pointer. A character array ends at its first NUL.
template <Text T>
constexpr std::optional<std::string_view> text_of(const T& text) {
  if constexpr (std::is_array_v<T> && std::extent_v<T> != 0) {
    const std::string_view whole{text, std::extent_v<T>};
    return whole.substr(0, whole.find('\0'));
  } else {
    if constexpr (std::is_pointer_v<T>) {
      if (text == nullptr) return std::nullopt;
    }
    return std::string_view{text};
  }
}

}  // namespace tamis::detail
