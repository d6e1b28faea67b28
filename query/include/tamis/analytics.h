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
  template <std::convertible_to<std::string_view> Text>
  AttributeName(const Text& name)
      : name_(std::string_view{name}), short_name_(detail::ShortName::of(name_)) {}
  template <class Element>
  AttributeName(const detail::Conditions<Element>& attribute)
      : name_(attribute.name()),
        short_name_(short_name_of(attribute)),
        formula_(own_formula_of(attribute)) {}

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
  AttributeName attribute;
  bool descending = false;
};

[[nodiscard]] inline SortKey ascending(AttributeName attribute) { return {std::move(attribute)}; }
[[nodiscard]] inline SortKey descending(AttributeName attribute) {
  return {std::move(attribute), true};
}

/// An order, and the part of it that is wanted: `{.by = {descending(hp)}, .limit = 10}`.
struct Order {
  /// Later keys break the ties of earlier ones, and the row number breaks the rest.
  std::vector<SortKey> by = {};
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
  enum class Function : std::uint8_t { sum, min, max, mean, count_distinct, quantile };

  Function function;
  AttributeName attribute;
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
/// These two are for every type.
[[nodiscard]] inline Aggregate min_of(AttributeName attribute) {
  return {Aggregate::Function::min, std::move(attribute)};
}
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
  Value value;
  std::size_t count = 0;

  friend bool operator==(const Facet&, const Facet&) = default;
};

/// The matches that agree in the attributes grouped by.
struct Group {
  /// Their value in each of those attributes, which may be missing or null.
  std::vector<Value> key;
  std::size_t count = 0;
  /// One for each aggregate asked for.
  std::vector<Value> figures;

  friend bool operator==(const Group&, const Group&) = default;
};

}  // namespace tamis
