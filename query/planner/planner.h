#pragma once

#include "query/planner/plan.h"
#include "query/planner/predicate.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// Chooses the cheapest steps for an estimated predicate, which the plan points into.
Plan make_plan(Predicate& predicate, const RowTable& rows, Strategy strategy);

}  // namespace tamis::detail
