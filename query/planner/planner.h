#pragma once

#include "query/planner/estimate.h"
#include "query/planner/plan.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// Chooses the cheapest steps for an estimated predicate, and notes them in the estimates, which
/// the plan points into.
Plan make_plan(Estimate& root, const RowTable& rows, Strategy strategy);

}  // namespace tamis::detail
