#pragma once

#include <cstddef>

#include "query/analytics/sort_order.h"
#include "query/executor/executor.h"

namespace tamis::detail {

/// Some matches, in no order, among which are the first `wanted` in the order.
/// It computes the first key straight from the selection, and lists no other row if that can be
/// done.
RowList find_top_candidates(BoundQuery& query, const SortOrder& order, std::size_t wanted,
                            const Options& options, Strategy strategy);

}  // namespace tamis::detail
