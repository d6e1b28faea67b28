// Conditions on attributes that do not order as their stored type does.
#pragma once

#include "query/conditions/condition.h"
#include "query/conditions/term.h"

namespace tamis::detail {

// As `bind_list` and `bind_range`, or false if the plain binding is right.
bool bind_collated_list(const Condition& condition, Term& term);
bool bind_collated_range(const Condition& condition, RangeEnds ends, Term& term);

}  // namespace tamis::detail
