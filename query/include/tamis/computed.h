// Values computed from attributes: `hp * 2 < max_hp`, `tamis::year(opened) == 2026`.
//
// An expression takes the conditions that an attribute does, and may stand wherever one is summed,
// grouped by or ordered by. docs/queries.md has the rules. Building one allocates, and throws
// LimitError past the limits on nesting and size.
#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <tamis/conditions.h>

namespace tamis {

namespace detail {

template <class T>
struct ElementOfOperand {
  using Type = T;
};
template <Symbolic T>
struct ElementOfOperand<T> {
  using Type = decltype(detail::element_in(std::declval<const T*>()));
};
template <class T>
using ElementOf = typename ElementOfOperand<T>::Type;

/// Only a query that runs can tell what these hold.
template <class E>
concept Untyped = std::same_as<E, Value> || Custom<E>;
template <class E>
concept Countable =
    Number<E> || Enum<E> || ChronoDuration<E> || std::same_as<E, Duration> || Untyped<E>;
template <class E>
concept Addable = Countable<E> || TimePoint<E> || std::same_as<E, Time>;

template <class A, class B>
concept Factors =
    (Symbolic<A> || Symbolic<B>) && Countable<ElementOf<A>> && Countable<ElementOf<B>>;
template <class A, class B>
concept Summands = (Symbolic<A> || Symbolic<B>) && Addable<ElementOf<A>> && Addable<ElementOf<B>>;
template <class A, class B>
concept Masks = Factors<A, B> && !(Floating<A> || Floating<B>);
template <class A, class B>
concept Peers = ComparableWith<A, B> || ComparableWith<B, A>;

template <class T>
concept NumberOperand = Symbolic<T> && Countable<ElementOf<T>>;
template <class T>
concept TextOperand = Symbolic<T> && (Text<ElementOf<T>> || Untyped<ElementOf<T>>);
template <class T>
concept TimeOperand = Symbolic<T> && (TimePoint<ElementOf<T>> || Untyped<ElementOf<T>>);

/// What arithmetic gives. `double` stands for every number, since they all compare alike.
template <class... Operands>
using Outcome = std::conditional_t<(Number<ElementOf<Operands>> && ...), double, Value>;

template <class Element, class... Operands>
Conditions<Element> call(std::string_view spelling, const Operands&... operands) {
  return Conditions<Element>{formula_of_call(spelling, {formula_of(operands)...})};
}

template <class A, class B>
  requires Summands<A, B>
auto operator+(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("+", a, b);
}
template <class A, class B>
  requires Summands<A, B>
auto operator-(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("-", a, b);
}
template <class A, class B>
  requires Factors<A, B>
auto operator*(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("*", a, b);
}
/// True division, also of integers.
template <class A, class B>
  requires Factors<A, B>
auto operator/(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("/", a, b);
}
template <class A, class B>
  requires Factors<A, B>
auto operator%(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("%", a, b);
}
template <class A, class B>
  requires Masks<A, B>
auto operator&(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("&", a, b);
}
template <class A, class B>
  requires Masks<A, B>
auto operator|(const A& a, const B& b) {
  return detail::call<Outcome<A, B>>("|", a, b);
}
template <NumberOperand A>
auto operator-(const A& a) {
  return detail::call<Outcome<A>>("-", a);
}

template <class A, Peers<A> B>
Query operator==(const Conditions<A>& a, const Conditions<B>& b) {
  return compare(formula_of(a), Comparison::in, {formula_of(b)});
}
template <class A, Peers<A> B>
Query operator!=(const Conditions<A>& a, const Conditions<B>& b) {
  return !(a == b);
}
template <class A, Peers<A> B>
Query operator<(const Conditions<A>& a, const Conditions<B>& b) {
  return compare(formula_of(a), Comparison::less, {formula_of(b)});
}
template <class A, Peers<A> B>
Query operator<=(const Conditions<A>& a, const Conditions<B>& b) {
  return compare(formula_of(a), Comparison::less_equal, {formula_of(b)});
}
template <class A, Peers<A> B>
Query operator>(const Conditions<A>& a, const Conditions<B>& b) {
  return compare(formula_of(a), Comparison::greater, {formula_of(b)});
}
template <class A, Peers<A> B>
Query operator>=(const Conditions<A>& a, const Conditions<B>& b) {
  return compare(formula_of(a), Comparison::greater_equal, {formula_of(b)});
}

}  // namespace detail

/// Reads one expression, such as `price * (1 - discount)`. Throws QueryError or LimitError.
[[nodiscard]] AnyAttribute parse_expression(std::string_view text);

/// The number without its sign.
template <detail::NumberOperand A>
[[nodiscard]] auto abs(const A& a) {
  return detail::call<detail::Outcome<A>>("abs", a);
}
/// The nearest whole number at or below.
template <detail::NumberOperand A>
[[nodiscard]] auto floor(const A& a) {
  return detail::call<detail::Outcome<A>>("floor", a);
}
/// The nearest whole number at or above.
template <detail::NumberOperand A>
[[nodiscard]] auto ceil(const A& a) {
  return detail::call<detail::Outcome<A>>("ceil", a);
}
/// Halves go away from zero. Negative `digits` round to tens, hundreds and so on.
template <detail::NumberOperand A>
[[nodiscard]] auto round(const A& a, int digits = 0) {
  using Result = detail::Outcome<A>;
  return digits == 0 ? detail::call<Result>("round", a) : detail::call<Result>("round", a, digits);
}
/// The square root, which is NaN for a negative number.
template <detail::NumberOperand A>
[[nodiscard]] auto sqrt(const A& a) {
  return detail::call<double>("sqrt", a);
}

/// In lower case, by Unicode, one letter for one.
template <detail::TextOperand A>
[[nodiscard]] auto lower(const A& a) {
  return detail::call<std::string>("lower", a);
}
/// In upper case, by the same rule.
template <detail::TextOperand A>
[[nodiscard]] auto upper(const A& a) {
  return detail::call<std::string>("upper", a);
}
/// Without the white space at either end.
template <detail::TextOperand A>
[[nodiscard]] auto trim(const A& a) {
  return detail::call<std::string>("trim", a);
}
/// In characters.
template <detail::TextOperand A>
[[nodiscard]] auto length(const A& a) {
  return detail::call<double>("length", a);
}

/// The year. This and the other calendar functions go by `Options::time_zone`.
template <detail::TimeOperand A>
[[nodiscard]] auto year(const A& a) {
  return detail::call<double>("year", a);
}
/// From 1 to 12.
template <detail::TimeOperand A>
[[nodiscard]] auto month(const A& a) {
  return detail::call<double>("month", a);
}
/// The day of the month, from 1.
template <detail::TimeOperand A>
[[nodiscard]] auto day(const A& a) {
  return detail::call<double>("day", a);
}
/// From 0 to 23.
template <detail::TimeOperand A>
[[nodiscard]] auto hour(const A& a) {
  return detail::call<double>("hour", a);
}
/// From 0 to 59.
template <detail::TimeOperand A>
[[nodiscard]] auto minute(const A& a) {
  return detail::call<double>("minute", a);
}
/// Monday is 1 and Sunday 7.
template <detail::TimeOperand A>
[[nodiscard]] auto weekday(const A& a) {
  return detail::call<double>("weekday", a);
}
/// The first instant of the day.
template <detail::TimeOperand A>
[[nodiscard]] auto date(const A& a) {
  return detail::call<Value>("date", a);
}
/// The first instant of the "year", "quarter", "month", "week", "day", "hour" or "minute".
template <detail::TimeOperand A>
[[nodiscard]] auto date_trunc(std::string_view unit, const A& a) {
  return detail::call<Value>("date_trunc", unit, a);
}

/// The first operand that has a value.
template <detail::Symbolic A, class... More>
[[nodiscard]] auto coalesce(const A& a, const More&... more) {
  return detail::call<detail::ElementOf<A>>("coalesce", a, more...);
}

}  // namespace tamis
