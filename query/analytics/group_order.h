#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "query/analytics/grouping.h"

namespace tamis::detail {

/// Sorts ascending group numbers by their values in each dimension in turn, with null and then
/// missing last.
void sort_groups(const Grouping& grouping, std::span<const Dimension> dimensions,
                 std::vector<std::uint32_t>& numbers);

}  // namespace tamis::detail
