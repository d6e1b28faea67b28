#include "query/planner/extents.h"

#include <vector>

#include "storage/values/collation.h"

namespace tamis::detail {
namespace {

bool may_hold_nan(const Field& field, const FieldExtent& extent) {
  // NaN makes no gap in a row that has another value too.
  return (extent.has_gaps || field.many) &&
         (field.type == Type::float32 || field.type == Type::float64);
}

std::optional<bool> decide_term(const Term& term,
                                absl::FunctionRef<FieldExtent(std::size_t)> extent_of) {
  if (term.test == Term::Test::computed) {
    std::vector<Interval> inputs;
    for (const auto [number, field] : term.program->inputs) {
      const FieldExtent extent = extent_of(number);
      inputs.push_back(Interval::of_keys(field->type, extent.keys, extent.has_gaps));
      inputs.back().may_be_nan |= may_hold_nan(*field, extent);
    }
    return decide(*term.program, inputs);
  }
  const Field& field = term.attribute->field();
  const FieldExtent extent = extent_of(term.field);
  if (term.test == Term::Test::texts) {
    const TextInterval& wanted = term.texts.interval;
    const bool are_apart = (wanted.high && *wanted.high <= extent.texts.low) ||
                           (extent.texts.high && *extent.texts.high <= wanted.low);
    return are_apart ? std::optional{false} : std::nullopt;
  }
  if (term.test != Term::Test::keys || is_coded(field.type)) return std::nullopt;
  if (may_hold_nan(field, extent) && term.keys.contains(ordered_keys(field.type).high + 1))
    return std::nullopt;
  const std::span<const KeyRange> ranges = term.keys.overlapping(extent.keys.low, extent.keys.high);
  if (ranges.empty()) return false;
  const bool covers =
      ranges.front().low <= extent.keys.low && ranges.front().high >= extent.keys.high;
  return covers && !extent.has_gaps ? std::optional{true} : std::nullopt;
}

}  // namespace

FieldExtent extent_of_values(const Field& field, const Value& least, const Value& greatest,
                             bool has_gaps) {
  FieldExtent extent;
  // Under a collation, the ends are not those of the keys.
  if (least.is_null() || greatest.is_null() || Collation::of(field)) return extent;
  extent.has_gaps = has_gaps;
  if (field.type == Type::text && field.logical == Logical::none) {
    extent.texts = {least.as<std::string>(), greatest.as<std::string>() + '\0'};
  } else if (const auto low = bounds_of(field.type, least), high = bounds_of(field.type, greatest);
             low && high) {
    extent.keys = {static_cast<Key>(low->floor), static_cast<Key>(high->ceiling)};
  }
  return extent;
}

std::optional<bool> decide_within(const Predicate& predicate,
                                  absl::FunctionRef<FieldExtent(std::size_t)> extent_of) {
  if (predicate.is_term()) {
    const std::optional<bool> holds = decide_term(predicate.term, extent_of);
    return holds ? std::optional{*holds != predicate.term.negated} : std::nullopt;
  }
  const bool is_all = predicate.form == Predicate::Form::all;
  std::optional<bool> verdict = is_all;
  for (const Predicate& child : predicate.children) {
    const std::optional<bool> own = decide_within(child, extent_of);
    if (own == !is_all) return own;
    if (!own) verdict = std::nullopt;
  }
  return verdict;
}

}  // namespace tamis::detail
