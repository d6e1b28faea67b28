#include <utility>

#include <fmt/core.h>

#include <tamis/prepared.h>

#include "query/syntax/expression.h"

namespace tamis {
namespace {

detail::Condition with_parameters(detail::Condition condition, std::span<const Value> parameters) {
  const auto filled = [&](detail::Literal operand) {
    if (operand.parameter) operand.value = parameters[*std::exchange(operand.parameter, {})];
    return operand;
  };
  for (detail::Literal& operand : condition.operands) operand = filled(std::move(operand));
  if (std::exchange(condition.awaits_list, false)) spread_list(condition);
  const std::string* source = condition.source.get();
  return with_parts_replaced(std::move(condition), [&](const detail::Formula& part) {
    return part.literal.parameter ? detail::Formula::of(filled(part.literal), source) : nullptr;
  });
}

/// The parser's limit on nesting bounds the recursion.
detail::Tree substitute(const detail::Tree& tree, std::span<const Value> parameters) {
  auto node = detail::Expression::of(tree).node;
  if (auto* condition = std::get_if<detail::Condition>(&node)) {
    *condition = with_parameters(std::move(*condition), parameters);
  } else if (auto* negation = std::get_if<detail::Negation>(&node)) {
    negation->operand = substitute(negation->operand, parameters);
  } else {
    for (detail::Tree& operand : std::get<detail::Junction>(node).operands) {
      operand = substitute(operand, parameters);
    }
  }
  return detail::Expression::make(std::move(node));
}

}  // namespace

Query Prepared::operator()(std::span<const Value> parameters) const {
  Query query;
  query.short_.append(shape_);
  bool is_short = shape_.size() != 0 && parameters.size() == parameters_;
  for (std::size_t i = 0; is_short && i < parameters.size(); ++i) {
    is_short = set(query.short_, i, parameters[i]);
  }
  return is_short ? query : with_tree(parameters);
}

Query Prepared::with_tree(std::span<const Value> parameters) const {
  if (parameters.size() != parameters_) {
    throw QueryError(
        fmt::format("the prepared query takes {} parameter{}, one for each `?`, but was given {}",
                    parameters_, parameters_ == 1 ? "" : "s", parameters.size()));
  }
  return detail::Expression::query_of(substitute(tree_, parameters));
}

}  // namespace tamis
