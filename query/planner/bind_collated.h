// Conditions on attributes that do not order as their stored type does.
#pragma once

#include <cstddef>
#include <string>

#include "query/planner/predicate.h"
#include "query/syntax/expression.h"

namespace tamis::detail {

/// Fills in the term, whose attribute is set, or is false if the plain binding is right. Throws
/// QueryError.
bool bind_collated(const Condition& condition, Term& term);

/// Throws QueryError, which names the cause, if the attribute's times are ambiguous.
void require_order(const AttributeReader& attribute, const std::string* source = nullptr,
                   std::size_t position = 0);

}  // namespace tamis::detail
