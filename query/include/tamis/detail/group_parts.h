// The parts of an expression on groups that stand for the groups' columns.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/query.h>

namespace tamis::detail {

/// An operator or a call, with its arguments.
struct GroupPart {
  std::string text;
  /// Whether it is `count(*)`.
  bool is_count;
  /// For a call of any other aggregate.
  std::optional<Aggregate> aggregate;
};

/// Nothing for a part that is no aggregate, or is `count(*)`. `source` is the text that positions
/// point into, if there is one. Throws QueryError for a bad quantile.
[[nodiscard]] std::optional<Aggregate> aggregate_called_by(const Formula& call,
                                                           const std::string* source);

/// The expression with each part replaced by the name that `column_for` gives for it, if any. It
/// meets a part before the arguments. Throws QueryError or LimitError.
[[nodiscard]] AnyAttribute on_group_columns(
    const std::string& expression,
    const std::function<std::optional<std::string>(const GroupPart&)>& column_for);

/// The aggregates that a filter of groups calls. Throws QueryError for a bad quantile.
[[nodiscard]] std::vector<Aggregate> aggregates_in(const Query& having);

}  // namespace tamis::detail
