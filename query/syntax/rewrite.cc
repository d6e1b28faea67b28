#include <vector>

#include <fmt/core.h>

#include <tamis/rewrite.h>

#include "query/syntax/expression.h"

namespace tamis {
namespace detail {
namespace {

Query rewritten(const Expression& expression, bool negated,
                const std::function<Query(const Condition&, bool)>& replace) {
  if (const auto* condition = std::get_if<Condition>(&expression.node)) {
    return replace(*condition, negated);
  }
  if (const auto* negation = std::get_if<Negation>(&expression.node)) {
    return !rewritten(Expression::of(negation->operand), !negated, replace);
  }
  const auto& junction = std::get<Junction>(expression.node);
  std::vector<Query> operands;
  for (const Expression* operand : flat_operands(junction))
    operands.push_back(rewritten(*operand, negated, replace));
  return junction.is_and ? Query::all_of(operands) : Query::any_of(operands);
}

}  // namespace

Query with_conditions_replaced(const Query& query,
                               const std::function<Query(const Condition&, bool)>& replace) {
  return rewritten(Expression::of(Expression::tree_of(query)), false, replace);
}

}  // namespace detail

Query rewrite(const Query& query,
              const std::function<std::optional<Query>(const ConditionView&)>& replace,
              const std::function<std::optional<Query>(const ComputedView&)>& replace_computed) {
  return detail::with_conditions_replaced(query, [&](const detail::Condition& condition,
                                                     bool negated) {
    const auto itself = [&] {
      return detail::Expression::query_of(detail::Expression::make(condition));
    };
    // A callback that was written for the first release knows no later comparison.
    if (condition.subject || condition.comparison > Comparison::is_missing) {
      const ComputedView view{itself(), negated};
      if (replace_computed) return replace_computed(view).value_or(view.condition);
      detail::refuse_query(fmt::format("this program cannot translate the condition `{}`: its call "
                                       "of `rewrite` has no callback for computed conditions",
                                       detail::shorten(to_string(view.condition))),
                           condition.source.get(), condition.position);
    }
    std::vector<Value> operands;
    std::vector<std::string_view> digits;
    for (const detail::Literal& operand : condition.operands) {
      operands.push_back(operand.value);
      digits.emplace_back(operand.decimal);
    }
    const std::optional<Query> other =
        replace({condition.name, condition.comparison, operands, digits, negated});
    return other ? *other : itself();
  });
}

}  // namespace tamis
