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
#include <tamis/detail/assert.h>
#include <tamis/detail/limits.h>
#include <tamis/query.h>
#include <tamis/value.h>

#include "query/conditions/formula.h"
#include "query/conditions/messages.h"

namespace tamis::detail {

struct Expression;
/// Null stands for the empty `and`, which matches every row.
using Tree = std::shared_ptr<const Expression>;

struct Negation {
  Tree operand;
};

/// An `and` or an `or`. Operands may be junctions of the same sort: `a && b` only links its two
/// sides, so that building a long chain takes linear time. Read them through `flat_operands`.
struct Junction {
  bool is_and = true;
  std::vector<Tree> operands;
};

struct Expression {
  /// Throws LimitError if the result would pass a limit, and QueryError for
  /// a null, missing or list operand or a bad pattern. Double negations cancel, and a junction of
  /// one operand is that operand.
  static Tree make(std::variant<Condition, Negation, Junction> node);
  static const Expression& of(const Tree& tree);

  /// It builds the tree if the query has only its short form.
  static Tree tree_of(const Query& query);
  static const ShortQuery& short_form_of(const Query& query) noexcept { return query.short_; }
  static bool has_tree(const Query& query) noexcept { return query.expression_ != nullptr; }
  static Query query_of(Tree tree, const ShortQuery& short_form = {});

  /// The same query, as a tree alone.
  static Query as_tree(const Query& query) { return query_of(tree_of(query)); }
  /// Only for a query that has its tree.
  static const Expression& of(const Query& query) {
    TAMIS_ASSERT(query.expression_ || query.short_.size() == 0);
    return of(query.expression_);
  }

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

/// Where a query or an expression names an attribute.
struct NameUse {
  const std::string& name;
  /// The text that `position` points into, if there is one.
  const std::string* source = nullptr;
  std::size_t position = 0;
  /// As in a Formula.
  bool may_be_text = false;
};

/// In the order written.
void for_each_name(const Query& query, const std::function<void(const NameUse&)>& visit);

/// The query with each condition replaced by what `replace(condition, negated)` gives for it.
Query with_conditions_replaced(const Query& query,
                               const std::function<Query(const Condition&, bool)>& replace);

/// Replaces the one operand of an `in ?` by its items. Throws QueryError unless it is a list.
void spread_list(Condition& condition);

/// Reads one expression. Throws QueryError or LimitError.
FormulaPtr parse_formula(const std::string& text);

/// The name as query text must spell it: bare if it can be, else in double quotes.
std::string quote_name(std::string_view name);

}  // namespace tamis::detail
