#pragma once

#include <cstddef>

#include "query/planner/estimate.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

// The executor follows these rules for the form of its rows, and the cost model predicts by them.

/// Unsorted rows are sorted if the table has this many times more; otherwise they go to a bitmap.
inline constexpr std::size_t kTableRowsPerSortedRow = 256;
/// Sorted arrays are merged while they have at most this many rows in a chunk.
inline constexpr std::size_t kMostRowsToMerge = 2048;
/// A bitmap is computed and totalled as it lies if it has at least one in so many of the rows.
inline constexpr std::size_t kRowsPerDenseRow = 6;

/// Predicts the time of each way to apply a term, and what comes out. The constants are nanoseconds
/// on a server core; only their ratios matter.
class CostModel {
 public:
  explicit CostModel(const RowTable& rows);

  Cost all_rows() const;
  /// The rows of the term's lookup.
  Cost fetch(const Estimate& term) const;

  // Each of these filters `in` by the term.

  Cost intersect(const Estimate& term, const Flow& in) const;
  Cost probe(const Estimate& term, const Flow& in) const;
  Cost scan(const Estimate& term, const Flow& in) const;
  Cost check(const Estimate& term, const Flow& in) const;
  Cost compute(const Estimate& term, const Flow& in) const;

  /// Adds `more` to a union.
  Cost unite(const Flow& sum, const Flow& more) const;
  /// Copies the rows for a branch to filter.
  double copy(const Flow& flow) const;
  /// Turns the rows into a sorted array.
  double list(const Flow& flow) const;

  /// So few that block statistics would cost more than they could save.
  static bool is_few(const Flow& flow) { return flow.listed && flow.rows <= 256; }

 private:
  double words(const Flow& flow) const { return slots_ * flow.coverage / kWordBits; }
  double to_bitmap(const Flow& flow) const;
  Flow filtered(const Estimate& term, const Flow& in, bool listed) const;

  const RowTable& rows_;
  double slots_;
  double chunks_;
};

}  // namespace tamis::detail
