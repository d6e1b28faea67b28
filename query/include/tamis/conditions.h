// The comparisons that turn an attribute into a query.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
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
  in,             ///< `in`, and `=` with one operand.
  less,           ///< `<`
  less_equal,     ///< `<=`
  greater,        ///< `>`
  greater_equal,  ///< `>=`
  between,        ///< `between`, with two operands.
  like,           ///< `like`
  is_null,        ///< `is null`, with no operand.
  is_missing,     ///< `is missing`, with no operand.
  ilike,          ///< `ilike`
  matches,        ///< `matches`
};

namespace detail {

struct Formula;
using FormulaPtr = std::shared_ptr<const Formula>;

FormulaPtr formula_of_name(std::string_view name);
/// Throws QueryError for a value that is null, missing or a list.
FormulaPtr formula_of_value(const Value& value);
/// Applies the operator or function that query text spells so. Throws LimitError.
FormulaPtr formula_of_call(std::string_view spelling, std::initializer_list<FormulaPtr> arguments);
std::string text_of_formula(const Formula& formula);

/// Tests `subject`, or if that is null the attribute with this name.
Query compare(std::string_view name, Comparison comparison, std::span<const Value> operands,
              const FormulaPtr& subject = {});
Query compare(const FormulaPtr& subject, Comparison comparison,
              std::initializer_list<FormulaPtr> operands);

template <class Element>
Element element_in(const Conditions<Element>* attribute);
Value element_in(const void* other) = delete;

/// An attribute, or an expression of attributes.
template <class T>
concept Symbolic = requires(const T* operand) { detail::element_in(operand); };

template <class T>
FormulaPtr formula_of(const T& operand) {
  if constexpr (Symbolic<T>) {
    return own_formula_of(operand) ? own_formula_of(operand) : formula_of_name(operand.name());
  } else {
    return formula_of_value(Value(operand));
  }
}

template <class Mask>
concept Bits = Integer<Mask> || Enum<Mask>;

/// The conditions on one named attribute, or on an expression. A row that lacks the value fails
/// each of them, and so passes `!=` and `not_in`. On a many-valued attribute each holds if any one
/// value satisfies it. Immutable, and safe to share between threads. Each copies its operands, and
/// throws QueryError for one that is null, missing or a list, or for a malformed pattern.
template <class Element>
class Conditions {
  using Given = Operand<Element>;
  static constexpr bool kTakesPatterns =
      Text<Element> || std::same_as<Element, Value> || requires { requires Text<Mapped<Element>>; };
  static constexpr bool kHasBits =
      Bits<Element> || std::same_as<Element, Value> || requires { requires Bits<Mapped<Element>>; };

 public:
  /// As `attr`.
  explicit Conditions(std::string name)
      : name_(std::move(name)), short_name_(ShortName::of(name_)) {}
  explicit Conditions(FormulaPtr formula)
      : name_(text_of_formula(*formula)), short_name_(), formula_(std::move(formula)) {}

  /// For an expression, its text.
  [[nodiscard]] const std::string& name() const noexcept { return name_; }

  /// The rows that have this value. Each comparison also takes the value first, or another
  /// attribute or expression in its place.
  friend Query operator==(const Conditions& a, const Given& b) { return a.test(Comparison::in, b); }
  /// The other rows, among them those that lack the attribute.
  friend Query operator!=(const Conditions& a, const Given& b) { return !(a == b); }
  /// The rows with a lower value.
  friend Query operator<(const Conditions& a, const Given& b) {
    return a.test(Comparison::less, b);
  }
  /// The rows with a lower or equal value.
  friend Query operator<=(const Conditions& a, const Given& b) {
    return a.test(Comparison::less_equal, b);
  }
  /// The rows with a higher value.
  friend Query operator>(const Conditions& a, const Given& b) {
    return a.test(Comparison::greater, b);
  }
  /// The rows with a higher or equal value.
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
      query = compare(name_, Comparison::between, ends, formula_);
    }
    return query;
  }
  template <class Low, class High>
    requires Symbolic<Low> || Symbolic<High>
  [[nodiscard]] Query between(const Low& low, const High& high) const {
    return compare(formula_of(*this), Comparison::between, {formula_of(low), formula_of(high)});
  }

  /// The rows that have one of these values; no row for none.
  [[nodiscard]] Query in(std::initializer_list<Given> values) const { return in_range(values); }

  template <Several Range>
    requires ComparableWith<ItemOf<Range>, Element>
  [[nodiscard]] Query in(const Range& values) const {
    return in_range(values);
  }

  /// The complement of `in`.
  [[nodiscard]] Query not_in(std::initializer_list<Given> values) const { return !in(values); }

  template <Several Range>
    requires ComparableWith<ItemOf<Range>, Element>
  [[nodiscard]] Query not_in(const Range& values) const {
    return !in(values);
  }

  /// In the pattern `%` is any run, `_` one UTF-8 character, and `\` escapes. Case matters.
  [[nodiscard]] Query like(std::string_view pattern) const
    requires kTakesPatterns
  {
    return test_pattern(Comparison::like, pattern);
  }
  /// The same whatever the case, by Unicode's rules.
  [[nodiscard]] Query ilike(std::string_view pattern) const
    requires kTakesPatterns
  {
    return test_pattern(Comparison::ilike, pattern);
  }
  /// Some part of the text matches a regular expression in RE2's syntax, which takes linear time.
  [[nodiscard]] Query matches(std::string_view pattern) const
    requires kTakesPatterns
  {
    return test_pattern(Comparison::matches, pattern);
  }

  /// For flags in an integer or an enum: whether all of the mask's bits are set.
  template <Bits Mask>
    requires kHasBits
  [[nodiscard]] Query has_all(Mask mask) const {
    return masked(mask) == bits_of(mask);
  }
  /// Whether at least one of them is.
  template <Bits Mask>
    requires kHasBits
  [[nodiscard]] Query has_any(Mask mask) const {
    const Conditions<Value> common = masked(mask);
    return bits_of(mask).template as<double>() < 0 ? common > 0 || common < 0 : common > 0;
  }
  /// The complement of `has_any`, so a row that lacks the attribute passes.
  template <Bits Mask>
    requires kHasBits
  [[nodiscard]] Query has_none(Mask mask) const {
    return !has_any(mask);
  }

  /// The attribute is missing or an explicit null.
  [[nodiscard]] Query is_null() const { return compare(name_, Comparison::is_null, {}, formula_); }
  /// The attribute is absent. An explicit null is not.
  [[nodiscard]] Query is_missing() const {
    return compare(name_, Comparison::is_missing, {}, formula_);
  }

 private:
  friend const ShortName& short_name_of(const Conditions& attribute) noexcept {
    return attribute.short_name_;
  }
  friend const FormulaPtr& own_formula_of(const Conditions& attribute) noexcept {
    return attribute.formula_;
  }

  /// A mask of the attribute's width takes its signedness too, so that the top bits agree.
  template <class Mask>
  static Value bits_of(Mask mask) {
    if constexpr (Integer<Element> && sizeof(Mask) == sizeof(Element)) {
      return static_cast<Element>(mask);
    } else {
      return mask;
    }
  }
  template <class Mask>
  Conditions<Value> masked(Mask mask) const {
    return Conditions<Value>{formula_of_call("&", {formula_of(*this), formula_of(bits_of(mask))})};
  }

  Query test_pattern(Comparison comparison, std::string_view pattern) const {
    const Value operand{pattern};
    return compare(name_, comparison, {&operand, 1}, formula_);
  }

  Query test(Comparison comparison, const Given& operand) const {
    Query query;
    if (!query.short_.add(short_name_, comparison) ||
        !query.short_.set(0, 0, operand.short_value())) [[unlikely]] {
      const Value value = operand.value();
      query = compare(name_, comparison, {&value, 1}, formula_);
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
    return compare(name_, Comparison::in, operands, formula_);
  }

  std::string name_;
  // An expression has no short name, which keeps it out of short queries.
  ShortName short_name_;
  FormulaPtr formula_;
};

}  // namespace detail

/// An attribute known by name alone; its type is checked when a query runs.
using AnyAttribute = detail::Conditions<Value>;

/// Starts a condition: `tamis::attr("hp") < 30`.
[[nodiscard]] inline AnyAttribute attr(std::string name) { return AnyAttribute{std::move(name)}; }

}  // namespace tamis
