// How to order the matches of a query, and what to compute over them.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/computed.h>
#include <tamis/cursor.h>
#include <tamis/value.h>

namespace tamis {

struct Aggregate;

/// Stands for an attribute in a call. It converts from an `Attribute`, from `attr(...)`, from an
/// expression, and from text: a name, which is matched as in a query, or else an expression.
class AttributeName {
 public:
  /// From a name, or the text of an expression.
  template <std::convertible_to<std::string_view> Text>
  AttributeName(const Text& name)
      : name_(std::string_view{name}), short_name_(detail::ShortName::of(name_)) {}
  /// From an attribute or an expression.
  template <class Element>
  AttributeName(const detail::Conditions<Element>& attribute)
      : name_(attribute.name()),
        short_name_(short_name_of(attribute)),
        formula_(own_formula_of(attribute)) {}

  /// The name, or the expression as text.
  [[nodiscard]] const std::string& name() const noexcept { return name_; }

 private:
  friend const detail::ShortName& short_name_of(const AttributeName& name) noexcept {
    return name.short_name_;
  }

  friend const detail::FormulaPtr& own_formula_of(const AttributeName& name) noexcept {
    return name.formula_;
  }
  friend double fraction_of(const AttributeName& name) noexcept { return name.fraction_; }
  friend Aggregate quantile_of(AttributeName attribute, double fraction);

  std::string name_;
  detail::ShortName short_name_;
  detail::FormulaPtr formula_;
  // That of a quantile. It is kept here so that an Aggregate still unpacks into two names.
  double fraction_ = 0.5;
};

/// One attribute to order by. Rows in which it is missing, null or NaN come last in either
/// direction. A many-valued row goes by its least value, or by its greatest when descending.
struct SortKey {
  AttributeName attribute;  ///< What to order by.
  bool descending = false;  ///< Whether the greatest comes first.
};

/// The least value first.
[[nodiscard]] inline SortKey ascending(AttributeName attribute) { return {std::move(attribute)}; }
/// The greatest value first.
[[nodiscard]] inline SortKey descending(AttributeName attribute) {
  return {std::move(attribute), true};
}

/// An order, and the part of it that is wanted: `{.by = {descending(hp)}, .limit = 10}`.
struct Order {
  /// Later keys break the ties of earlier ones, and the row number breaks the rest.
  std::vector<SortKey> by = {};
  /// The most rows to give.
  std::size_t limit = SIZE_MAX;
  /// How many rows to pass over first.
  std::size_t offset = 0;
  /// Only rows that follow this cursor are wanted, and `offset` counts from there. It must come
  /// from a result with the same `by`.
  Cursor after = {};
};

/// A result computed over the values of one attribute. Missing, null and NaN are passed over, and
/// with no value left it is missing. Every value of a many-valued row counts.
struct Aggregate {
  /// The results that can be computed.
  enum class Function : std::uint8_t {
    sum,             ///< See `sum_of`.
    min,             ///< See `min_of`.
    max,             ///< See `max_of`.
    mean,            ///< See `mean_of`.
    count_distinct,  ///< See `count_distinct_of`.
    quantile,        ///< See `quantile_of`.
  };

  Function function;        ///< What to compute.
  AttributeName attribute;  ///< Whose values to use.
};

/// For numbers, and for booleans as 0 and 1. Integers are summed exactly. A sum that fits no 64-bit
/// integer, or no double, throws LimitError.
[[nodiscard]] inline Aggregate sum_of(AttributeName attribute) {
  return {Aggregate::Function::sum, std::move(attribute)};
}
/// A double, for the same types. It cannot overflow.
[[nodiscard]] inline Aggregate mean_of(AttributeName attribute) {
  return {Aggregate::Function::mean, std::move(attribute)};
}
/// The least value, of any type.
[[nodiscard]] inline Aggregate min_of(AttributeName attribute) {
  return {Aggregate::Function::min, std::move(attribute)};
}
/// The greatest value, of any type.
[[nodiscard]] inline Aggregate max_of(AttributeName attribute) {
  return {Aggregate::Function::max, std::move(attribute)};
}

/// How many different values there are, exactly, and 0 for none. Here NaN is a value.
[[nodiscard]] inline Aggregate count_distinct_of(AttributeName attribute) {
  return {Aggregate::Function::count_distinct, std::move(attribute)};
}
/// For numbers and times: the value that lies this far through them in order, from 0 to 1, so 0.5
/// gives the median. It is exact, and interpolates between neighbours.
[[nodiscard]] inline Aggregate quantile_of(AttributeName attribute, double fraction) {
  attribute.fraction_ = fraction;
  return {Aggregate::Function::quantile, std::move(attribute)};
}

/// As a heading names it: `sum(price)`, `median(delay)`, `quantile(delay, 0.9)`.
std::string to_string(const Aggregate& aggregate);

/// How many matches have one value.
struct Facet {
  Value value;            ///< Never missing or null.
  std::size_t count = 0;  ///< The matches that have it.

  /// Compares both members.
  friend bool operator==(const Facet&, const Facet&) = default;
};

/// The matches that agree in the attributes grouped by.
struct Group {
  /// Their value in each of those attributes, which may be missing or null.
  std::vector<Value> key;
  /// How many matches are in the group.
  std::size_t count = 0;
  /// One for each aggregate asked for.
  std::vector<Value> figures;

  /// Compares every member.
  friend bool operator==(const Group&, const Group&) = default;
};

}  // namespace tamis
