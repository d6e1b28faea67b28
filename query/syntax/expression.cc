#include "query/syntax/expression.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "query/conditions/messages.h"
#include "query/conditions/operators.h"
#include "query/syntax/short_form.h"

namespace tamis {
namespace detail {
namespace {

struct OwnedExpression : Expression {
  OwnedExpression* next_to_delete = nullptr;
};

/// Operands that lose their last owner during a deletion wait in a list for the outermost call, so
/// that a chain of any length is freed with neither recursion nor allocation.
void delete_expression(OwnedExpression* expression) noexcept {
  thread_local OwnedExpression* waiting = nullptr;
  thread_local bool deleting = false;
  expression->next_to_delete = std::exchange(waiting, expression);
  if (std::exchange(deleting, true)) return;
  while (waiting != nullptr) delete std::exchange(waiting, waiting->next_to_delete);
  deleting = false;
}

/// The expression's junction, if it is one of the same sort as `outer`.
const Junction* like_junction(const Expression& expression, const Junction& outer) {
  const auto* inner = std::get_if<Junction>(&expression.node);
  return inner != nullptr && inner->is_and == outer.is_and ? inner : nullptr;
}

/// Returns how many conditions the operand adds to the size of the query.
std::size_t check_operand(const Condition& condition, const Literal& operand) {
  if (operand.formula) return operand.formula->parts;
  if (operand.parameter) return 0;
  const auto refuse = [&](std::string_view problem) {
    const std::string subject = condition.subject ? shorten(text_of_formula(*condition.subject))
                                                  : show_name(condition.name);
    refuse_query(fmt::format("in the condition on {}: {}", subject, problem),
                 condition.source.get(), operand.position);
  };
  if (const std::string_view fault = operand_fault(operand.value); !fault.empty()) {
    refuse(fmt::format("expected a value, found {}", fault));
  }
  const Operator& op = operator_of(condition.comparison);
  if (op.pattern == nullptr) return 0;
  if (operand.value.tag() != Value::Tag::text) {
    refuse(fmt::format("expected a text pattern after `{}`, found {}", op.word,
                       shorten(to_string(operand.value))));
  }
  try {
    return op.pattern(operand.value.as<std::string_view>()).weight - 1;
  } catch (const QueryError& error) {
    refuse(error.what());
  }
  TAMIS_UNREACHABLE();
}

/// Checks a node's own operands and works out its size.
void measure(Expression& expression) {
  expression.conditions = 1;
  if (const auto* condition = std::get_if<Condition>(&expression.node)) {
    expression.operands = condition->operands.size();
    if (condition->subject) expression.conditions = condition->subject->parts;
    for (const Literal& operand : condition->operands)
      expression.conditions += check_operand(*condition, operand);
  } else if (const auto* negation = std::get_if<Negation>(&expression.node)) {
    expression.nesting = Expression::of(negation->operand).nesting + 1;
    expression.conditions = Expression::of(negation->operand).conditions;
    expression.operands = Expression::of(negation->operand).operands;
  } else {
    const auto& junction = std::get<Junction>(expression.node);
    std::size_t conditions = 0;
    for (const Tree& tree : junction.operands) {
      const Expression& operand = Expression::of(tree);
      const std::size_t own_level = like_junction(operand, junction) != nullptr ? 0 : 1;
      expression.nesting = std::max(expression.nesting, operand.nesting + own_level);
      conditions += operand.conditions;
      expression.operands += operand.operands;
    }
    // `true` and `false` count too, or sharing them could build a tree too large to walk.
    expression.conditions = std::max<std::size_t>(conditions, 1);
  }
}

void visit_conditions(const Expression& expression,
                      const std::function<void(const Condition&)>& visit) {
  if (const auto* condition = std::get_if<Condition>(&expression.node)) {
    visit(*condition);
  } else if (const auto* negation = std::get_if<Negation>(&expression.node)) {
    visit_conditions(Expression::of(negation->operand), visit);
  } else {
    for (const Expression* operand : flat_operands(std::get<Junction>(expression.node))) {
      visit_conditions(*operand, visit);
    }
  }
}

}  // namespace

void check_query_size(std::size_t conditions, std::size_t operands) {
  require_within(
      conditions, "a query", kMaxConditions,
      "conditions; an `in` list counts as one, an expression as its parts, and a regular "
      "expression as the steps of its program");
  require_within(operands, "a query", kMaxOperands, "values in its lists and conditions");
}

void for_each_name(const Query& query, const std::function<void(const NameUse&)>& visit) {
  visit_conditions(Expression::of(Expression::tree_of(query)), [&](const Condition& condition) {
    const std::string* source = condition.source.get();
    if (!condition.subject) return visit({condition.name, source, condition.position});
    const auto visit_part = [&](const Formula& part) {
      visit({part.name, source, part.position, part.may_be_text});
    };
    for_each_name(*condition.subject, visit_part);
    for (const Literal& operand : condition.operands) {
      if (operand.formula) for_each_name(*operand.formula, visit_part);
    }
  });
}

void spread_list(Condition& condition) {
  const Literal list = std::move(condition.operands.front());
  condition.operands.clear();
  // An empty range converts to a missing value.
  if (list.value.tag() != Value::Tag::list && !list.value.is_missing()) {
    refuse_query(fmt::format("expected a list for `in ?`, found {}; one value goes to `= ?`",
                             shorten(to_string(list.value))),
                 condition.source.get(), list.position);
  }
  check_query_size(1, list.value.items().size());
  condition.operands.reserve(list.value.items().size());
  for (const Value& item : list.value.items())
    condition.operands.push_back({item, {}, list.position});
}

Tree Expression::make(std::variant<Condition, Negation, Junction> node) {
  if (auto* negation = std::get_if<Negation>(&node)) {
    const auto* inner = std::get_if<Negation>(&of(negation->operand).node);
    if (inner != nullptr) return inner->operand;
  } else if (auto* junction = std::get_if<Junction>(&node)) {
    // With no idle links in a tree, its count of conditions bounds the time to walk it.
    std::erase_if(junction->operands, [&](const Tree& operand) {
      const Junction* inner = like_junction(of(operand), *junction);
      return inner != nullptr && inner->operands.empty();
    });
    if (junction->operands.size() == 1) return junction->operands.front();
  }

  std::shared_ptr<OwnedExpression> made{new OwnedExpression{{std::move(node)}}, delete_expression};
  measure(*made);
  if (made->nesting > kMaxNesting) {
    throw LimitError(
        fmt::format("the query is nested too deeply: the limit on nesting is {} levels of `and`, "
                    "`or` and `not`",
                    kMaxNesting));
  }
  check_query_size(made->conditions, made->operands);
  return made;
}

Tree Expression::tree_of(const Query& query) {
  return query.expression_ || query.short_.size() == 0 ? query.expression_ : expand(query.short_);
}

Query Expression::query_of(Tree tree, const ShortQuery& short_form) {
  Query query;
  query.expression_ = std::move(tree);
  query.short_.append(short_form);
  return query;
}

const Expression& Expression::of(const Tree& tree) {
  if (tree != nullptr) return *tree;
  // Never destroyed, so that queries still work in the destructors of static objects.
  static const auto* const everything = new Expression{Junction{}, 0, 1};
  return *everything;
}

std::vector<const Expression*> flat_operands(const Junction& junction) {
  std::vector<const Expression*> flat;
  std::vector<const Expression*> pending;
  const auto open = [&pending](const Junction& opened) {
    for (std::size_t i = opened.operands.size(); i-- > 0;) {
      pending.push_back(&Expression::of(opened.operands[i]));
    }
  };
  open(junction);
  while (!pending.empty()) {
    const Expression* next = pending.back();
    pending.pop_back();
    if (const Junction* inner = like_junction(*next, junction)) {
      open(*inner);
    } else {
      flat.push_back(next);
    }
  }
  return flat;
}

Query compare(std::string_view name, Comparison comparison, std::span<const Value> operands,
              const FormulaPtr& subject) {
  check_query_size(1, operands.size());
  Condition condition{std::string(name), comparison, {}, nullptr, 0};
  if (subject) {
    const bool is_plain = subject->operation == Operation::attribute;
    condition.name = subject->name;
    condition.subject = is_plain ? nullptr : subject;
  }
  condition.operands.reserve(operands.size());
  for (const Value& operand : operands) condition.operands.push_back({operand, {}, 0});
  return Expression::query_of(Expression::make(std::move(condition)));
}

Query compare(const FormulaPtr& subject, Comparison comparison,
              std::initializer_list<FormulaPtr> operands) {
  Condition condition{{}, comparison, {}, nullptr, 0, subject};
  for (const FormulaPtr& operand : operands) {
    const bool is_value = operand->operation == Operation::literal;
    condition.operands.push_back(is_value ? operand->literal : Literal{{}, {}, 0, {}, operand});
  }
  return Expression::query_of(Expression::make(std::move(condition)));
}

}  // namespace detail

using detail::Expression;
using detail::Junction;

namespace {

Query junction_of(bool is_and, std::span<const Query> queries) {
  Junction junction{is_and, {}};
  junction.operands.reserve(queries.size());
  for (const Query& query : queries) junction.operands.push_back(Expression::tree_of(query));
  return Expression::query_of(Expression::make(std::move(junction)));
}

}  // namespace

Query Query::all_of(std::span<const Query> queries) {
  Query all;
  for (const Query& query : queries) {
    if (query.expression_ || !all.short_.has_room_for(query.short_))
      return junction_of(true, queries);
    all.short_.append(query.short_);
  }
  return all;
}

Query Query::any_of(std::span<const Query> queries) { return junction_of(false, queries); }

Query Query::all_of(std::initializer_list<Query> queries) { return all_of(std::span{queries}); }

Query Query::any_of(std::initializer_list<Query> queries) { return any_of(std::span{queries}); }

Query Query::none() { return any_of({}); }

detail::Tree Query::tree_of_both(const Query& a, const Query& b) {
  return Expression::make(Junction{true, {Expression::tree_of(a), Expression::tree_of(b)}});
}

detail::Tree Query::tree_of_either(const Query& a, const Query& b) {
  return Expression::make(Junction{false, {Expression::tree_of(a), Expression::tree_of(b)}});
}

Query operator!(const Query& query) {
  Query negated;
  if (query.expression_ || query.short_.size() != 1) {
    negated.expression_ = Expression::make(detail::Negation{Expression::tree_of(query)});
  } else {
    negated.short_.append(query.short_);
    negated.short_.negate(0);
  }
  return negated;
}

std::vector<std::string> Query::attributes() const {
  std::unordered_set<std::string_view> seen;
  std::vector<std::string> names;
  detail::for_each_name(*this, [&](const detail::NameUse& use) {
    if (seen.insert(use.name).second) names.push_back(use.name);
  });
  return names;
}

}  // namespace tamis
