// Which operands an attribute takes at compile time.
#pragma once

#include <concepts>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include <tamis/value.h>

namespace tamis::detail {

/// Whether an attribute whose values are `Element`s can be compared with a `Given`.
template <class Element, class Given>
consteval bool is_comparable() {
  if constexpr (std::same_as<Element, Value> || std::same_as<Given, Value>) {
    return Scalar<Given> || std::same_as<Given, Value> || std::same_as<Given, Time> ||
           std::same_as<Given, Duration>;
  } else if constexpr (Number<Element>) {
    return Number<Given>;
  } else if constexpr (Text<Element>) {
    return Text<Given>;
  } else if constexpr (TimePoint<Element> && TimePoint<Given>) {
    return std::same_as<typename Element::clock, typename Given::clock>;
  } else if constexpr (TimePoint<Element>) {
    return Text<Given> || std::same_as<Given, Time>;
  } else if constexpr (ChronoDuration<Element>) {
    return ChronoDuration<Given> || Text<Given> || std::same_as<Given, Duration>;
  } else if constexpr (Tuple<Element> && Tuple<Given>) {
    if constexpr (std::tuple_size_v<Element> == std::tuple_size_v<Given>) {
      return []<std::size_t... I>(std::index_sequence<I...>) {
        return (is_comparable<std::remove_cvref_t<std::tuple_element_t<I, Element>>,
                              std::remove_cvref_t<std::tuple_element_t<I, Given>>>() &&
                ...);
      }(std::make_index_sequence<std::tuple_size_v<Element>>{});
    }
    return false;
  } else {
    return std::same_as<Element, Given>;
  }
}

template <class Given, class Element>
concept ComparableWith = is_comparable<Element, Given>();

template <class Given, class Element>
concept NotComparableWith = !ComparableWith<Given, Element>;

}  // namespace tamis::detail
