// Testing a few rows against a conjunction, without a pipeline.
#pragma once

#include <span>

#include <tamis/detail/matches.h>

#include "query/planner/bound_query.h"

namespace tamis::detail {

/// A bit for each of 1 to 64 rows that passes all but the `decided` tests.
Word passing_rows(const Conjunction& query, TestSet decided, std::span<const Row> rows);

/// Appends, in their order, those of the rows that pass all but the `decided` tests.
void append_passing(const Conjunction& query, TestSet decided, std::span<const Row> rows,
                    RowList& out);

/// Drops, from position `first` on, the rows that pass the test.
void drop_passing(const RangeTest& test, std::size_t first, RowList& list);

/// Appends every row that passes. The query `can_scan`.
void append_scanned(const Conjunction& query, const RowTable& table, RowList& out);

/// The rows are distinct.
void sort_few_rows(std::span<Row> rows);

}  // namespace tamis::detail
