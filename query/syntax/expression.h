// The tree behind a Query, exactly as the user wrote it.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <tamis/conditions.h>
#include <tamis/detail/limits.h>
#include <tamis/query.h>
#include <tamis/value.h>

namespace tamis::detail {

/// An operand of a condition.
struct Literal {
  Value value;
  /// The spelling of a parsed number that `value` holds as a double, and so perhaps rounded.
  std::string decimal;
  /// Byte offset in `Condition::source`.
  std::size_t position = 0;
};

struct Condition {
  std::string name;
  Comparison comparison = Comparison::in;
  std::vector<Literal> operands;
  /// The whole query text, or null for a condition built in code.
  std::shared_ptr<const std::string> source;
  /// Byte offset of the name in `source`.
  std::size_t position = 0;
};

/// For the comparisons that make a range.
inline bool limits_from_below(Comparison comparison) {
  return comparison != Comparison::less && comparison != Comparison::less_equal;
}

inline bool limits_from_above(Comparison comparison) {
  return comparison != Comparison::greater && comparison != Comparison::greater_equal;
}

struct Negation {
  Query operand;
};

/// An `and` or an `or`. Operands may be junctions of the same sort: `a && b` only links its two
/// sides, so that building a long chain takes linear time. Read them through `flat_operands`.
struct Junction {
  bool is_and = true;
  std::vector<Query> operands;
};

struct Expression {
  /// Throws LimitError if the result would pass a limit, and QueryError for
  /// a null, missing or list operand or a bad pattern. Double negations cancel, and a junction of
  /// one operand is that operand.
  static Query make(std::variant<Condition, Negation, Junction> node);
  static const Equality& equality_of(const Query& query) noexcept { return query.equality_; }
  /// The same query, as a tree even if it was held in place. The operands in a tree always are.
  static Query as_tree(const Query& query);
  /// Only for a query that is a tree. The default query is an empty `and`.
  static const Expression& of(const Query& query);

  std::variant<Condition, Negation, Junction> node;
  /// Levels of this tree, counting a chain of like junctions as one.
  std::size_t nesting = 0;
  std::size_t conditions = 0;
  std::size_t operands = 0;
};

/// Throws LimitError if one query may not have so many.
void check_query_size(std::size_t conditions, std::size_t operands);

/// The junction's operands in order, with those of like junctions spliced in. Uses no recursion.
std::vector<const Expression*> flat_operands(const Junction& junction);

/// In the order written.
void for_each_condition(const Query& query, const std::function<void(const Condition&)>& visit);

/// Throws QueryError. With `source`, the message adds the column and an excerpt with a caret.
[[noreturn]] void refuse_query(std::string_view problem, const std::string* source,
                               std::size_t position);

/// The name as query text must spell it: bare if it can be, else in double quotes.
std::string quote_name(std::string_view name);

}  // namespace tamis::detail
