// Turning the operands of a condition into keys or texts, exactly, whatever their types.
#pragma once

#include "query/conditions/condition.h"
#include "query/conditions/term.h"

namespace tamis::detail {

// Each fills in a term whose attribute is set, and throws QueryError for an operand of a wrong
// type.

/// The attribute equals one of the operands.
void bind_list(const Condition& condition, Term& term);
void bind_range(const Condition& condition, RangeEnds ends, Term& term);

}  // namespace tamis::detail
