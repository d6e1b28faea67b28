#pragma once

#include <tamis/query.h>
#include <tamis/table.h>

namespace tamis::python {

/// A query for `parts`, a table with one row for each part of some data, which matches at least the
/// parts that hold a match of `query`. For each attribute `a` of `data` that table has `min(a)`,
/// `max(a)`, and `gaps(a)` for whether any row has no value within those. The bounds must have the
/// logical type and categories of `a`. Its `file` tells the parts apart.
Query on_bounds(const Query& query, const Table& data, const detail::TableReader& parts,
                const Options& options);

}  // namespace tamis::python
