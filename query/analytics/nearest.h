// The matches that lie nearest to a point.
#pragma once

#include <cstddef>

#include <tamis/detail/matches.h>
#include <tamis/options.h>

#include "query/executor/few_rows.h"

namespace tamis::detail {

struct NearestRequest {
  BoundQuery& query;
  const AxisFields& axes;
  const Point& centre;
  std::size_t wanted;
  const Options& options;
  Strategy strategy = Strategy::cheapest;
};

/// Fills an empty list: the nearest first, and ties by row. Rows that have no distance are left
/// out.
void find_nearest_rows(const NearestRequest& request, RowList& out);

/// The same by searching outwards in a spatial index. False, with the list left empty, if there is
/// none or if finding all the matches is quicker.
bool walk_nearest(const NearestRequest& request, RowList& out, WalkReport* report = nullptr);

}  // namespace tamis::detail
