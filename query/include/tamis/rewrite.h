// Translating a query's conditions, for code that keeps its values in another form.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include <tamis/conditions.h>
#include <tamis/query.h>

namespace tamis {

/// One condition of a query, valid during the call that receives it.
/// `a != 1` is a negated `a in (1)`.
struct ConditionView {
  /// The name as the query spells it.
  std::string_view attribute;
  /// The test.
  Comparison comparison;
  /// The values that the attribute is tested against.
  std::span<const Value> operands;
  /// For each operand that was parsed into a double, and so perhaps rounded, its spelling. Empty
  /// for the others.
  std::span<const std::string_view> digits;
  /// Whether an odd number of `not`s lie above it. They stay there.
  bool negated;
};

/// A condition that computes a value, compares two attributes, or uses `ilike` or `matches`.
struct ComputedView {
  /// That one condition. `attributes()` gives the names in it.
  Query condition;
  /// As in `ConditionView`.
  bool negated;
};

/// The query with each condition replaced by what `replace` gives for it, or kept if that is
/// nothing. Conditions that a `ConditionView` cannot show go to `replace_computed` in the same way.
/// Without that they throw QueryError, since keeping one untranslated could give a wrong answer.
///
/// Calls both on this thread, in the order written. Throws what they throw, or LimitError.
[[nodiscard]] Query rewrite(
    const Query& query, const std::function<std::optional<Query>(const ConditionView&)>& replace,
    const std::function<std::optional<Query>(const ComputedView&)>& replace_computed = {});

}  // namespace tamis
