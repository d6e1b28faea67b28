#include "bounds.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include <tamis/error.h>
#include <tamis/rewrite.h>

namespace tamis::python {
namespace {

/// NaN lies outside all bounds, and a large double may have been rounded from the query's digits.
bool defies_bounds(const Value& operand) {
  return operand.tag() == Value::Tag::float64 && !(std::abs(operand.as<double>()) < 0x1p53);
}

/// Equality takes operands that a range refuses, such as a text that is none of the categories.
bool can_end_range(const Value& operand, const Table& data, const Field& field) {
  // By way of a double, a query's digits may round to another category.
  if (field.type == Type::float32) return false;
  try {
    std::ignore = data.count(attr(field.name) >= operand, {1});
    return true;
  } catch (const QueryError&) {
    return false;
  }
}

/// Whether the condition can be put to the bounds as ranges, and at a reasonable cost.
bool suits_bounds(const ConditionView& condition, const Table& data, const Field& field) {
  constexpr std::size_t kMostOperands = 1000;
  // Each range goes through all the categories.
  constexpr std::size_t kMostCategorySteps = 100'000;
  const std::span<const Value> operands = condition.operands;
  if (operands.size() > kMostOperands || std::ranges::any_of(operands, defies_bounds)) {
    return false;
  }
  if (condition.comparison != Comparison::in || field.logical == Logical::none) return true;
  return operands.size() * field.categories.size() <= kMostCategorySteps &&
         std::ranges::all_of(
             operands, [&](const Value& operand) { return can_end_range(operand, data, field); });
}

/// What prunes no part.
Query undecided(const ConditionView& condition) {
  return condition.negated ? Query::none() : Query{};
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
    case Comparison::is_null:
    case Comparison::is_missing:
      return every ? Query::none() : has_gaps;
    case Comparison::like:
    case Comparison::ilike:
    case Comparison::matches:
      break;
  }
  return undecided(condition);
}

/// The same, by the engine's own interval arithmetic.
Query bound_computed(const ComputedView& view, const Table& data, const detail::TableReader& parts,
                     const Options& options) {
  const std::vector<Id> ids = parts.find({}).ids();
  const auto extent_of = [&](std::size_t part, std::size_t field) {
    const auto cell = [&](const std::string& figure) {
      return *parts.get(ids[part], figure + '(' + data.fields()[field].name + ')');
    };
    return detail::Core::Extent{cell("min"), cell("max"), cell("gaps").as<bool>()};
  };
  const auto verdicts =
      detail::Access::core(data).decide_by_extents(view.condition, ids.size(), extent_of, options);
  std::vector<Value> files;
  for (std::size_t part = 0; part < ids.size(); ++part) {
    if (verdicts[part].value_or(!view.negated)) files.push_back(*parts.get(ids[part], "file"));
  }
  return attr("file").in(files);
}

}  // namespace

Query on_bounds(const Query& query, const Table& data, const detail::TableReader& parts,
                const Options& options) {
  const auto bound_plain = [&](const ConditionView& condition) {
    const Field& field = data.field(condition.attribute);
    return suits_bounds(condition, data, field) ? bound_condition(condition, field.name)
                                                : undecided(condition);
  };
  return rewrite(query, bound_plain, [&](const ComputedView& view) {
    return bound_computed(view, data, parts, options);
  });
}

}  // namespace tamis::python
