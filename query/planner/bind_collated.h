// Conditions on attributes that do not order as their stored type does.
#pragma once

#include <cstddef>
#include <string>

#include "query/planner/ambiguous_times.h"
#include "query/planner/predicate.h"
#include "query/syntax/expression.h"

namespace tamis::detail {

/// Fills in the term, whose attribute is set, or is false if the plain binding is right. Throws
/// QueryError.
bool bind_collated(const Condition& condition, Term& term);

}  // namespace tamis::detail
