// The values of one attribute or expression among some rows.
#pragma once

#include <span>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// Each value among the matches and how many have it, in the order of the values.
std::vector<Facet> count_values(const Store& store, const Query& query, const AttributeName& name,
                                const Options& options);

/// The value in each of the rows, or for many values their list. A row that is not in use has none.
std::vector<Value> values_in_rows(const Store& store, std::span<const Row> rows,
                                  const AttributeName& name, const Options& options);

}  // namespace tamis::detail
