// Groups as a table of their own, which is also how a filter of groups runs.
#pragma once

#include <span>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/detail/core.h>
#include <tamis/options.h>

#include "query/analytics/group_columns.h"

namespace tamis::detail {

struct GroupRequest {
  const Query& query;
  std::span<const AttributeName> by;
  std::span<const Aggregate> aggregates;
  const Options& options;
  const Query& having;
};

/// As `find_groups`, for the groups that match `having`.
GroupColumns find_groups_having(const Store& store, const GroupRequest& request);
/// The same in two steps. The first gives the aggregates that the groups must have, which are more
/// if `having` calls others.
std::vector<Aggregate> aggregates_for(const Store& store, const GroupRequest& request);
GroupColumns keep_having(const Store& store, const GroupRequest& request, GroupColumns groups);
/// The groups as a frozen table.
Core find_group_table(const Store& store, const GroupRequest& request);

}  // namespace tamis::detail
