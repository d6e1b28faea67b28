#pragma once

#include <tamis/table.h>

#include "tests/support/generator.h"

namespace tamis::model {

/// Checks a random ordering, facet and grouping of the filter's matches against the model.
void check_analytics(const detail::TableReader& table, const Model& model, const Filter& filter,
                     Generator& generator);

}  // namespace tamis::model
