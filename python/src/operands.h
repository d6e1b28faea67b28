// Python's objects as the parameters of a table's query, and as its cells, with nothing rounded
// that the attribute could tell apart.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include <tamis/field.h>
#include <tamis/query.h>
#include <tamis/rewrite.h>

#include "values.h"

namespace tamis::python {

/// For an expression. What tamis has no type for becomes a tuple, which every expression refuses.
Value nearest_value(nb::handle object);

/// Parses with `stand_in(object)` for each parameter, or for each item of a collection that
/// goes to `in ?`. If any stands in as a tuple, or `always`, it then rewrites the query. A computed
/// condition gets the nearest values that tamis has instead, and then goes to `replace_computed`.
Query parse_with_stand_ins(const std::string& text, nb::handle parameters,
                           const std::function<Value(nb::handle)>& stand_in,
                           const std::function<std::optional<Query>(const ConditionView&)>& replace,
                           const std::function<Query(const Query&)>& replace_computed, bool always);

/// As `parse`. A Decimal or Fraction counts as its digits would in the text, an int of any size and
/// a time of any precision are exact, and a UUID equals both its bytes and its spelling.
Query parse_with(const std::string& text, nb::handle parameters);

/// The value to store in the field. Throws ConstraintError rather than round it to an integer.
Value to_cell(nb::handle object, const Field& field);

}  // namespace tamis::python
