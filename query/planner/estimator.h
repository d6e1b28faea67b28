#pragma once

#include <cstddef>
#include <optional>

#include <tamis/options.h>

#include "query/planner/predicate.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// Sets each node's selectivity and each term's lookup: from the index where it can count, and else
/// from a sample of rows. Lists the codes of a text test unless few rows will ever meet it.
void estimate(Predicate& predicate, const RowTable& rows, const Options& options);

/// For a columnar term.
const BlockStatistics& block_statistics(const Predicate& predicate, const RowTable& rows);

/// The number of matches of an estimated predicate, if statistics alone give it.
std::optional<std::size_t> exact_count(const Predicate& predicate, const RowTable& rows);

}  // namespace tamis::detail
