#include "query/conditions/formula.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/limits.h>

#include "query/conditions/messages.h"

namespace tamis::detail {
namespace {

constexpr Signature kSignatures[] = {
    {Operation::attribute, ""},
    {Operation::literal, ""},
    {Operation::bit_and, "&", Signature::bitwise, 2, 2},
    {Operation::bit_or, "|", Signature::bitwise, 2, 2},
    {Operation::add, "+", Signature::additive, 2, 2},
    {Operation::subtract, "-", Signature::additive, 2, 2},
    {Operation::multiply, "*", Signature::multiplicative, 2, 2},
    {Operation::divide, "/", Signature::multiplicative, 2, 2},
    {Operation::remainder, "%", Signature::multiplicative, 2, 2},
    {Operation::negate, "-", Signature::prefix},
    {Operation::abs, "abs"},
    {Operation::floor, "floor"},
    {Operation::ceil, "ceil"},
    {Operation::round, "round", Signature::atom, 1, 2},
    {Operation::sqrt, "sqrt"},
    {Operation::distance, "distance", Signature::atom, 4, 6},
    {Operation::lower, "lower"},
    {Operation::upper, "upper"},
    {Operation::trim, "trim"},
    {Operation::length, "length"},
    {Operation::year, "year"},
    {Operation::month, "month"},
    {Operation::day, "day"},
    {Operation::hour, "hour"},
    {Operation::minute, "minute"},
    {Operation::weekday, "weekday"},
    {Operation::date, "date"},
    {Operation::date_trunc, "date_trunc", Signature::atom, 2, 2},
    {Operation::coalesce, "coalesce", Signature::atom, 1, SIZE_MAX},
    {Operation::count, "count", Signature::atom, 0, 0},
    {Operation::sum, "sum"},
    {Operation::min, "min"},
    {Operation::max, "max"},
    {Operation::mean, "mean"},
    {Operation::median, "median"},
    {Operation::quantile, "quantile", Signature::atom, 2, 2},
    {Operation::count_distinct, "count_distinct"}};

static_assert(std::ranges::all_of(kSignatures, [](const Signature& signature) {
  return &signature - kSignatures == static_cast<int>(signature.operation);
}));

FormulaPtr replace_parts(const FormulaPtr& formula, const std::string* source,
                         const std::function<FormulaPtr(const Formula&)>& replace) {
  if (FormulaPtr other = replace(*formula)) return other;
  if (formula->arguments.empty()) return formula;
  Formula copy = *formula;
  for (FormulaPtr& argument : copy.arguments) argument = replace_parts(argument, source, replace);
  return Formula::make(std::move(copy), source);
}

}  // namespace

const Signature& signature_of(Operation operation) {
  return kSignatures[static_cast<std::size_t>(operation)];
}

std::span<const Signature> all_signatures() { return kSignatures; }

std::string_view operand_fault(const Value& value) {
  if (value.is_missing()) return "a missing value; test for one with `is null` or `is missing`";
  if (value.is_null()) return "null; test for it with `is null` or `is not null`";
  if (value.tag() == Value::Tag::list) return "a list; give it to `in ?`";
  for (const Value& member : value.items()) {
    if (!operand_fault(member).empty()) return "a tuple with a null, missing or list member";
  }
  return {};
}

FormulaPtr Formula::make(Formula formula, const std::string* source) {
  if (formula.operation == Operation::literal && !formula.literal.parameter) {
    if (const std::string_view fault = operand_fault(formula.literal.value); !fault.empty()) {
      refuse_query(fmt::format("in an expression: expected a value, found {}", fault), source,
                   formula.position);
    }
  }
  formula.depth = 0;
  formula.parts = 1;
  for (const FormulaPtr& argument : formula.arguments) {
    formula.depth = std::max(formula.depth, argument->depth + 1);
    formula.parts += argument->parts;
  }
  if (formula.depth > kMaxNesting) {
    throw LimitError(
        fmt::format("an expression is nested too deeply: the limit on nesting is {} levels of "
                    "operators and functions",
                    kMaxNesting));
  }
  require_within(formula.parts, "an expression", kMaxExpressionParts,
                 "operators, functions, names and values");
  return std::make_shared<const Formula>(std::move(formula));
}

FormulaPtr Formula::of(const Literal& operand, const std::string* source) {
  if (operand.formula) return operand.formula;
  return make({Operation::literal, {}, operand.position, {}, operand}, source);
}

void for_each_name(const Formula& formula, const std::function<void(const Formula&)>& visit) {
  if (formula.operation == Operation::attribute) visit(formula);
  for (const FormulaPtr& argument : formula.arguments) for_each_name(*argument, visit);
}

Condition with_parts_replaced(Condition condition,
                              const std::function<FormulaPtr(const Formula&)>& replace) {
  if (!condition.subject) return condition;
  const std::string* source = condition.source.get();
  condition.subject = replace_parts(condition.subject, source, replace);
  for (Literal& operand : condition.operands) {
    if (operand.formula) operand.formula = replace_parts(operand.formula, source, replace);
  }
  return condition;
}

FormulaPtr formula_of_name(std::string_view name) {
  return Formula::make({Operation::attribute, {}, 0, std::string{name}});
}

FormulaPtr formula_of_value(const Value& value) { return Formula::of({value, {}}); }

FormulaPtr formula_of_call(std::string_view spelling, std::initializer_list<FormulaPtr> arguments) {
  const auto* const found = std::ranges::find_if(kSignatures, [&](const Signature& signature) {
    return signature.spelling == spelling && arguments.size() >= signature.fewest_arguments &&
           arguments.size() <= signature.most_arguments;
  });
  TAMIS_ASSERT(found != std::end(kSignatures));
  return Formula::make({found->operation, arguments});
}

}  // namespace tamis::detail
