#pragma once

#include <cstddef>
#include <span>

#include <tamis/options.h>

#include "query/analytics/sort_order.h"

namespace tamis::detail {

/// Puts at the positions from `begin` up to `end` the rows that belong there in the order. The rows
/// are distinct, and the others are left in any state.
void sort_part(std::span<Row> rows, std::size_t begin, std::size_t end, const SortOrder& order,
               const Options& options);

}  // namespace tamis::detail
