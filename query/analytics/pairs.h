// The pairs of matches that lie close together.
#pragma once

#include <tamis/detail/matches.h>
#include <tamis/options.h>

#include "query/planner/bound_query.h"

namespace tamis::detail {

/// Gives each pair that is at most `radius` apart once, as two rows of which the first is lower.
void visit_close_pairs(BoundQuery& query, const AxisFields& axes, double radius,
                       const Options& options, RowVisitor visit);

}  // namespace tamis::detail
