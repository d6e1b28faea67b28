// Runs a query on a store: by one lookup, by testing a few candidates, or else through a pipeline.
#pragma once

#include <cstddef>
#include <string>

#include <tamis/detail/matches.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/executor/selection_batches.h"
#include "query/planner/bound_query.h"
#include "query/planner/plan.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

RowList find_rows(const Store& store, const Query& query, const Options& options,
                  Strategy strategy = Strategy::cheapest);
RowList find_rows(BoundQuery& query, const Options& options, Strategy strategy);
/// Replaces the matches of an earlier call. Plain comparisons need no allocation once the list is
/// long enough.
void list_rows_again(const Store& store, const Query& query, RowList& out);
/// Appends the first `wanted` matches at or after the row `from`, and stops there.
void find_first_rows(BoundQuery& query, Row from, std::size_t wanted, const Options& options,
                     Strategy strategy, RowList& out);
/// kNoRow if there is none.
Row find_first_row(const Store& store, const Query& query);
/// Gives the matches in any order, on this thread.
void visit_rows(const Store& store, const Query& query, const Options& options, RowVisitor visit,
                Strategy strategy = Strategy::cheapest);
/// Gives the matches a batch at a time, with no list of them all.
void scan_matches(BoundQuery& query, const Options& options, Strategy strategy, BatchSink& sink);
std::size_t count_rows(const Store& store, const Query& query, const Options& options,
                       Strategy strategy = Strategy::cheapest);
std::string explain_query(const Store& store, const Query& query, const Options& options,
                          Strategy strategy = Strategy::cheapest);

constexpr bool may_walk(Strategy strategy) {
  return strategy == Strategy::cheapest || strategy == Strategy::walk;
}

}  // namespace tamis::detail
