// The comparisons that turn an attribute into a query.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <tamis/detail/comparable.h>
#include <tamis/query.h>
#include <tamis/value.h>

namespace tamis {

/// What a condition tests, as `rewrite` shows it.
enum class Comparison : std::uint8_t {
  in,  // Also equality, with one operand.
  less,
  less_equal,
  greater,
  greater_equal,
  between,
  like,
  is_null,
  is_missing,
};

namespace detail {

Query compare(std::string_view name, Comparison comparison, std::span<const Value> operands);

/// Accepts exactly the types that an attribute of `Element`s can be compared with.
template <class Element>
struct Operand {
  template <ComparableWith<Element> Given>
  Operand(const Given& given) {
    if constexpr (Text<Given>) {
      text = text_of(given);
    } else if constexpr (Integer<Given>) {
      if (std::in_range<std::int64_t>(+given)) {
        integer = static_cast<std::int64_t>(+given);
      } else {
        other.emplace(given);
      }
    } else {
      other.emplace(given);
    }
  }

  // Being chosen, this spares the reader a list of every other operator that did not fit.
  template <NotComparableWith<Element> Wrong>
  Operand(const Wrong&) = delete;  // tamis: give a value of the attribute's own sort

  Value value() const {
    return text ? Value(*text) : integer ? Value(*integer) : other ? *other : Value();
  }

  // At most one of these is set. An operand lives only during the call that it is given to.
  std::optional<std::string_view> text;
  std::optional<std::int64_t> integer;
  std::optional<Value> other;
};

/// The conditions on one named attribute. A row that lacks the attribute fails each of them, and so
/// passes `!=` and `not_in`. On a many-valued attribute each holds if any one value satisfies it.
/// Immutable, and safe to share between threads. Each copies its operands, and throws QueryError
/// for one that is null, missing or a list, or for a malformed pattern.
template <class Element>
class Conditions {
  using Given = Operand<Element>;

 public:
  explicit Conditions(std::string name) : name_(std::move(name)) {}

  [[nodiscard]] const std::string& name() const noexcept { return name_; }

  friend Query operator==(const Conditions& a, const Given& b) { return a.equal_to(b); }
  friend Query operator!=(const Conditions& a, const Given& b) { return !(a == b); }
  friend Query operator<(const Conditions& a, const Given& b) {
    return a.test(Comparison::less, b);
  }
  friend Query operator<=(const Conditions& a, const Given& b) {
    return a.test(Comparison::less_equal, b);
  }
  friend Query operator>(const Conditions& a, const Given& b) {
    return a.test(Comparison::greater, b);
  }
  friend Query operator>=(const Conditions& a, const Given& b) {
    return a.test(Comparison::greater_equal, b);
  }

  friend Query operator==(const Given& a, const Conditions& b) { return b == a; }
  friend Query operator!=(const Given& a, const Conditions& b) { return b != a; }
  friend Query operator<(const Given& a, const Conditions& b) { return b > a; }
  friend Query operator<=(const Given& a, const Conditions& b) { return b >= a; }
  friend Query operator>(const Given& a, const Conditions& b) { return b < a; }
  friend Query operator>=(const Given& a, const Conditions& b) { return b <= a; }

  /// Both ends are included.
  [[nodiscard]] Query between(const Given& low, const Given& high) const {
    const Value ends[] = {low.value(), high.value()};
    return compare(name_, Comparison::between, ends);
  }

  [[nodiscard]] Query in(std::initializer_list<Given> values) const { return in_range(values); }

  template <Several Range>
    requires ComparableWith<ItemOf<Range>, Element>
  [[nodiscard]] Query in(const Range& values) const {
    return in_range(values);
  }

  [[nodiscard]] Query not_in(std::initializer_list<Given> values) const { return !in(values); }

  template <Several Range>
    requires ComparableWith<ItemOf<Range>, Element>
  [[nodiscard]] Query not_in(const Range& values) const {
    return !in(values);
  }

  /// In the pattern `%` is any run, `_` one UTF-8 character, and `\` escapes. Case matters.
  [[nodiscard]] Query like(std::string_view pattern) const
    requires Text<Element> || std::same_as<Element, Value> || Text<Mapped<Element>>
  {
    const Value operand{pattern};
    return compare(name_, Comparison::like, {&operand, 1});
  }

  /// The attribute is missing or an explicit null.
  [[nodiscard]] Query is_null() const { return compare(name_, Comparison::is_null, {}); }
  [[nodiscard]] Query is_missing() const { return compare(name_, Comparison::is_missing, {}); }

 private:
  Query test(Comparison comparison, const Given& operand) const {
    const Value value = operand.value();
    return compare(name_, comparison, {&value, 1});
  }

  Query equal_to(const Given& operand) const {
    if (operand.integer && Equality::fits(name_)) return {name_, *operand.integer};
    if (operand.text && Equality::fits(name_, *operand.text)) return {name_, *operand.text};
    return test(Comparison::in, operand);
  }

  template <class Range>
  Query in_range(const Range& values) const {
    std::vector<Value> operands;
    operands.reserve(size_hint(values));
    for (const ItemOf<Range>& value : values) operands.push_back(Given(value).value());
    return compare(name_, Comparison::in, operands);
  }

  std::string name_;
};

}  // namespace detail

/// An attribute known by name alone; its type is checked when a query runs.
using AnyAttribute = detail::Conditions<Value>;

/// Starts a condition: `tamis::attr("hp") < 30`.
[[nodiscard]] inline AnyAttribute attr(std::string name) { return AnyAttribute{std::move(name)}; }

}  // namespace tamis
