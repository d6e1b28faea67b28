// Boolean filters, built from conditions on attributes or parsed from text.
#pragma once

#include <concepts>
#include <initializer_list>
#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/equality.h>
#include <tamis/value.h>

namespace tamis {

namespace detail {
struct Expression;
template <class Element>
class Conditions;
}  // namespace detail

/// A set of rows, described by attribute names. It belongs to no index: names and types are checked
/// each time it runs. Immutable, cheap to copy, and safe to share between threads.
class Query {
 public:
  /// Matches every row.
  Query() = default;

  /// Matches the rows that all of `queries` match; every row if there are none. This and `any_of`
  /// take linear time, and throw LimitError as `&&` does.
  [[nodiscard]] static Query all_of(std::span<const Query> queries);
  [[nodiscard]] static Query all_of(std::initializer_list<Query> queries);
  /// Matches the rows that any of `queries` matches; no row if there are none.
  [[nodiscard]] static Query any_of(std::span<const Query> queries);
  [[nodiscard]] static Query any_of(std::initializer_list<Query> queries);
  /// Matches no row.
  [[nodiscard]] static Query none();

  /// Each takes constant time. They throw LimitError past the limits on nesting and size.
  friend Query operator&&(const Query& a, const Query& b);
  friend Query operator||(const Query& a, const Query& b);
  friend Query operator!(const Query& query);

  /// The attribute names in the query, as written, each once, in order of first use.
  [[nodiscard]] std::vector<std::string> attributes() const;

 private:
  friend struct detail::Expression;
  template <class Element>
  friend class detail::Conditions;

  template <class Operand>
  Query(std::string_view name, Operand operand) noexcept : equality_(name, operand) {}

  // At most one of these is set.
  std::shared_ptr<const detail::Expression> expression_;
  detail::Equality equality_;
};

/// The query in the syntax that `parse` reads. A tuple is shown as `(a, b)`, though `parse` takes
/// tuples only as parameters.
std::string to_string(const Query& query);
std::ostream& operator<<(std::ostream& out, const Query& query);

/// Parses query text, binding each `?` to the next parameter. Parameters are never parsed, so they
/// may come from anyone. Throws QueryError with the position of the fault, or LimitError.
[[nodiscard]] Query parse(std::string_view text, std::span<const Value> parameters = {});

/// The same, with one argument for each `?`.
template <class... Parameters>
  requires(sizeof...(Parameters) > 0 && (std::convertible_to<const Parameters&, Value> && ...) &&
           !(std::convertible_to<const Parameters&, std::span<const Value>> || ...))
[[nodiscard]] Query parse(std::string_view text, const Parameters&... parameters) {
  const Value values[] = {Value(parameters)...};
  return parse(text, std::span<const Value>{values});
}

}  // namespace tamis
