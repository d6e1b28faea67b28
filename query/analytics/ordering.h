#pragma once

#include <tamis/analytics.h>
#include <tamis/detail/matches.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// The wanted part of the matches, in order.
RowList find_ordered_rows(const Store& store, const Query& query, const Order& order,
                          const Options& options);

}  // namespace tamis::detail
