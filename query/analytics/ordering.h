#pragma once

#include <optional>
#include <string>

#include <tamis/analytics.h>
#include <tamis/detail/matches.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/planner/bound_query.h"
#include "query/planner/plan.h"

namespace tamis::detail {

/// Sets the rows of empty matches to the wanted ones, in order, and their cursor.
void find_ordered_rows(const Store& store, const Query& query, const Order& order,
                       const Options& options, Matches& out,
                       Strategy strategy = Strategy::cheapest);

std::string explain_ordered_query(const Store& store, const Query& query, const Order& order,
                                  const Options& options, Strategy strategy = Strategy::cheapest);

/// The least or greatest value among the matches, if a short walk of an index finds it.
std::optional<Value> find_extreme(const BoundQuery& query, const SortKey& key,
                                  const Options& options);

}  // namespace tamis::detail
