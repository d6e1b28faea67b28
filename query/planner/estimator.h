#pragma once

#include <cstddef>
#include <optional>

#include <tamis/options.h>

#include "query/planner/estimate.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// Finds each node's selectivity and each term's lookup: from the index where it can count, and
/// else from a sample of rows. Lists the codes of a text test unless few rows will ever meet it.
Estimate estimate(const Predicate& predicate, const RowTable& rows, const Options& options);

/// For a columnar term.
const BlockStatistics& block_statistics(const Estimate& node, const RowTable& rows);

/// The number of matches of an estimated predicate, if statistics alone give it.
std::optional<std::size_t> exact_count(const Estimate& node, const RowTable& rows);

}  // namespace tamis::detail
