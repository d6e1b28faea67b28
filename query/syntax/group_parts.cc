#include <utility>

#include <tamis/detail/group_parts.h>

#include "query/conditions/formula.h"
#include "query/conditions/messages.h"
#include "query/syntax/expression.h"

namespace tamis::detail {

std::optional<Aggregate> aggregate_called_by(const Formula& call, const std::string* source) {
  if (!call.is_aggregate() || call.operation == Operation::count) return std::nullopt;
  const FormulaPtr& argument = call.arguments.front();
  const AnyAttribute operand =
      argument->operation == Operation::attribute ? attr(argument->name) : AnyAttribute{argument};
  if (call.operation == Operation::sum) return sum_of(operand);
  if (call.operation == Operation::min) return min_of(operand);
  if (call.operation == Operation::max) return max_of(operand);
  if (call.operation == Operation::mean) return mean_of(operand);
  if (call.operation == Operation::count_distinct) return count_distinct_of(operand);
  if (call.operation == Operation::median) return quantile_of(operand, 0.5);
  const Formula& fraction = *call.arguments.back();
  if (fraction.literal.value.tag() != Value::Tag::float64 &&
      fraction.literal.value.tag() != Value::Tag::int64) {
    refuse_query("a quantile takes a fraction from 0 to 1", source, fraction.position);
  }
  return quantile_of(operand, fraction.literal.value.as<double>());
}

AnyAttribute on_group_columns(
    const std::string& expression,
    const std::function<std::optional<std::string>(const GroupPart&)>& column_for) {
  const auto as_column = [&](const Formula& part) -> FormulaPtr {
    if (part.operation == Operation::attribute || part.operation == Operation::literal)
      return nullptr;
    const std::optional<std::string> name =
        column_for({text_of_formula(part), part.operation == Operation::count,
                    aggregate_called_by(part, &expression)});
    return name ? formula_of_name(*name) : nullptr;
  };
  Condition whole{{}, Comparison::is_null, {}, nullptr, 0};
  whole.subject = parse_formula(expression);
  return AnyAttribute{with_parts_replaced(std::move(whole), as_column).subject};
}

std::vector<Aggregate> aggregates_in(const Query& having) {
  std::vector<Aggregate> found;
  with_conditions_replaced(having, [&](const Condition& condition, bool /*negated*/) {
    with_parts_replaced(condition, [&](const Formula& part) -> FormulaPtr {
      if (std::optional<Aggregate> aggregate = aggregate_called_by(part, condition.source.get()))
        found.push_back(std::move(*aggregate));
      return nullptr;
    });
    return Query{};
  });
  return found;
}

}  // namespace tamis::detail
