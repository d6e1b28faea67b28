#include "bounds.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <tamis/rewrite.h>

namespace tamis::python {
namespace {

/// NaN lies outside all bounds, and a large double may have been rounded from the query's digits.
bool defies_bounds(const Value& operand) {
  return operand.tag() == Value::Tag::float64 && !(std::abs(operand.as<double>()) < 0x1p53);
}

/// Under a `not` it matches only parts in which every row passes; otherwise all in which one may.
/// Bounds are taken as included for the second and not for the first, which covers lesser rounding.
Query bound_condition(const ConditionView& condition, const std::string& name) {
  const AnyAttribute least = attr("min(" + name + ')');
  const AnyAttribute greatest = attr("max(" + name + ')');
  const Query has_gaps = attr("gaps(" + name + ')') == true;
  const bool every = condition.negated;
  const std::span<const Value> operands = condition.operands;
  const auto from = [&](const Value& low) {
    return every ? least > low && !has_gaps : greatest >= low;
  };
  const auto up_to = [&](const Value& high) {
    return every ? greatest < high && !has_gaps : least <= high;
  };
  constexpr std::size_t kMostOperands = 1000;
  if (condition.comparison == Comparison::like || operands.size() > kMostOperands ||
      std::ranges::any_of(operands, defies_bounds)) {
    return every ? Query::none() : Query{};
  }
  switch (condition.comparison) {
    case Comparison::less:
    case Comparison::less_equal:
      return up_to(operands.front());
    case Comparison::greater:
    case Comparison::greater_equal:
      return from(operands.front());
    case Comparison::between:
      return from(operands.front()) && up_to(operands.back());
    case Comparison::in: {
      std::vector<Query> each;
      for (const Value& operand : operands) each.push_back(from(operand) && up_to(operand));
      return Query::any_of(each);
    }
    default:
      return every ? Query::none() : has_gaps;
  }
}

}  // namespace

Query on_bounds(const Query& query, const Table& data) {
  return rewrite(query, [&](const ConditionView& condition) {
    return bound_condition(condition, data.field(condition.attribute).name);
  });
}

}  // namespace tamis::python
