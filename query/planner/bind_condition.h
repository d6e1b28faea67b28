#pragma once

#include "query/planner/predicate.h"
#include "query/syntax/expression.h"

namespace tamis::detail {

/// The test that a comparison of values stands for on this attribute. Throws QueryError if an
/// operand has the wrong type.
Term bind_comparison(const Condition& condition, const AttributeReader& attribute);

}  // namespace tamis::detail
