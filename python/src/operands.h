// Python's objects as the parameters of a table's query, and as its cells, with nothing rounded
// that the attribute could tell apart.
#pragma once

#include <string>

#include <tamis/field.h>
#include <tamis/query.h>

#include "values.h"

namespace tamis::python {

/// As `parse`. A Decimal or Fraction counts as its digits would in the text, an int of any size and
/// a time of any precision are exact, and a UUID equals both its bytes and its spelling.
Query parse_with(const std::string& text, nb::handle parameters);

/// The value to store in the field. Throws ConstraintError rather than round it to an integer.
Value to_cell(nb::handle object, const Field& field);

}  // namespace tamis::python
