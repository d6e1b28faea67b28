#include <vector>

#include <tamis/rewrite.h>

#include "query/syntax/expression.h"

namespace tamis {
namespace {

Query rewritten(const detail::Expression& expression, bool negated,
                const std::function<std::optional<Query>(const ConditionView&)>& replace) {
  if (const auto* condition = std::get_if<detail::Condition>(&expression.node)) {
    std::vector<Value> operands;
    std::vector<std::string_view> digits;
    for (const detail::Literal& operand : condition->operands) {
      operands.push_back(operand.value);
      digits.emplace_back(operand.decimal);
    }
    const std::optional<Query> other =
        replace({condition->name, condition->comparison, operands, digits, negated});
    return other ? *other : detail::Expression::query_of(detail::Expression::make(*condition));
  }
  if (const auto* negation = std::get_if<detail::Negation>(&expression.node)) {
    return !rewritten(detail::Expression::of(negation->operand), !negated, replace);
  }
  const auto& junction = std::get<detail::Junction>(expression.node);
  std::vector<Query> operands;
  for (const detail::Expression* operand : flat_operands(junction))
    operands.push_back(rewritten(*operand, negated, replace));
  return junction.is_and ? Query::all_of(operands) : Query::any_of(operands);
}

}  // namespace

Query rewrite(const Query& query,
              const std::function<std::optional<Query>(const ConditionView&)>& replace) {
  return rewritten(detail::Expression::of(detail::Expression::tree_of(query)), false, replace);
}

}  // namespace tamis
