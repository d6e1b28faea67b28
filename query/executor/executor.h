// Runs a query on a store: bind, estimate, plan, then execute chunk by chunk.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <tamis/detail/matches.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/planner/plan.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

RowList find_rows(const Store& store, const Query& query, const Options& options,
                  Strategy strategy = Strategy::cheapest);

std::optional<Row> find_first_row(const Store& store, const Query& query);

std::size_t count_rows(const Store& store, const Query& query, const Options& options,
                       Strategy strategy = Strategy::cheapest);

std::string explain_query(const Store& store, const Query& query, const Options& options,
                          Strategy strategy = Strategy::cheapest);

}  // namespace tamis::detail
