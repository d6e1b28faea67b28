// Runs a bound query through a pipeline: estimate, plan, then execute chunk by chunk.
#pragma once

#include <cstddef>
#include <string>

#include <tamis/detail/matches.h>
#include <tamis/options.h>

#include "query/executor/selection_batches.h"
#include "query/planner/plan.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

RowList list_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                         Strategy strategy);
std::size_t count_by_pipeline(const RowTable& table, const Predicate& predicate,
                              const Options& options, Strategy strategy);
/// Gives the matches in order, on this thread, starting with the chunk that has the row `from`.
void visit_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                       Strategy strategy, Row from, RowVisitor visit);
void scan_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                      Strategy strategy, BatchSink& sink);
/// The predicate must have labels.
std::string explain_pipeline(const RowTable& table, const Predicate& predicate,
                             const Options& options, Strategy strategy);

}  // namespace tamis::detail
