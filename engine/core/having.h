#pragma once

#include <span>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// As `find_groups`, for the groups that match `having`. It puts them in a table of their own, and
/// runs that query there.
std::vector<Group> find_groups_having(const Store& store, const Query& query,
                                      std::span<const AttributeName> by,
                                      std::span<const Aggregate> aggregates, const Query& having,
                                      const Options& options);

}  // namespace tamis::detail
