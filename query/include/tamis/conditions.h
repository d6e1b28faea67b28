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

#include <tamis/detail/operand.h>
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

/// The conditions on one named attribute. A row that lacks the attribute fails each of them, and so
/// passes `!=` and `not_in`. On a many-valued attribute each holds if any one value satisfies it.
/// Immutable, and safe to share between threads. Each copies its operands, and throws QueryError
/// for one that is null, missing or a list, or for a malformed pattern.
template <class Element>
class Conditions {
  using Given = Operand<Element>;

 public:
  explicit Conditions(std::string name)
      : name_(std::move(name)), short_name_(ShortName::of(name_)) {}

  [[nodiscard]] const std::string& name() const noexcept { return name_; }

  friend Query operator==(const Conditions& a, const Given& b) { return a.test(Comparison::in, b); }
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
    Query query;
    if (!query.short_.add(short_name_, Comparison::between) ||
        !query.short_.set(0, 0, low.short_value()) || !query.short_.set(0, 1, high.short_value())) {
      const Value ends[] = {low.value(), high.value()};
      query = compare(name_, Comparison::between, ends);
    }
    return query;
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
  friend const ShortName& short_name_of(const Conditions& attribute) noexcept {
    return attribute.short_name_;
  }

  Query test(Comparison comparison, const Given& operand) const {
    Query query;
    if (!query.short_.add(short_name_, comparison) ||
        !query.short_.set(0, 0, operand.short_value())) [[unlikely]] {
      const Value value = operand.value();
      query = compare(name_, comparison, {&value, 1});
    }
    return query;
  }

  template <class Range>
  bool shorten_list(const Range& values, ShortQuery& out) const {
    for (const ItemOf<Range>& value : values) {
      const std::size_t term = out.size();
      const auto link = term == 0 ? ShortTerm::Link::conjunct : ShortTerm::Link::listed;
      if (!out.add(short_name_, Comparison::in, link) ||
          !out.set(term, 0, Given(value).short_value()))
        return false;
    }
    return out.size() != 0;
  }

  template <class Range>
  Query in_range(const Range& values) const {
    // Any other range may be one that can be read only once.
    if constexpr (requires {
                    values.size();
                    values.data();
                  } || std::same_as<Range, std::initializer_list<Given>>) {
      if (Query query;
          values.size() <= ShortQuery::kMostTerms && shorten_list(values, query.short_))
        return query;
    }
    std::vector<Value> operands;
    operands.reserve(size_hint(values));
    for (const ItemOf<Range>& value : values) operands.push_back(Given(value).value());
    return compare(name_, Comparison::in, operands);
  }

  std::string name_;
  ShortName short_name_;
};

}  // namespace detail

/// An attribute known by name alone; its type is checked when a query runs.
using AnyAttribute = detail::Conditions<Value>;

/// Starts a condition: `tamis::attr("hp") < 30`.
[[nodiscard]] inline AnyAttribute attr(std::string name) { return AnyAttribute{std::move(name)}; }

}  // namespace tamis
