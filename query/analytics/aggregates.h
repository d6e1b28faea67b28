// Groups and their aggregates, in one pass over the matches.
#pragma once

#include <span>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/analytics/group_columns.h"
#include "query/planner/plan.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// Throws QueryError unless the aggregate suits its attribute or expression.
void check_aggregate(const Store& store, const Aggregate& aggregate, const Options& options);

/// With nothing to group `by` there is exactly one group, even if no row matches.
GroupColumns find_groups(const Store& store, const Query& query, std::span<const AttributeName> by,
                         std::span<const Aggregate> aggregates, const Options& options,
                         Strategy strategy = Strategy::cheapest);

/// The same with sums and means not yet rounded, to be added to those of other rows.
GroupColumns find_partial_groups(const Store& store, const Query& query,
                                 std::span<const AttributeName> by,
                                 std::span<const Aggregate> aggregates, const Options& options);

/// The results of that one group. Where all are minima or maxima it tries walking indexes first.
std::vector<Value> find_totals(const Store& store, const Query& query,
                               std::span<const Aggregate> aggregates, const Options& options);

}  // namespace tamis::detail
