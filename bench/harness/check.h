// Makes sure that what is timed is right.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string_view>

#include "bench/contenders/contender.h"

namespace tamis::bench {

/// The number of matching rows, by query.
using MatchCounts = std::map<std::string_view, std::size_t>;

/// Runs every method once. Throws unless each lists exactly the rows that `reference` does.
MatchCounts check_answers(const Contender& reference, std::span<const Contender> contenders);

}  // namespace tamis::bench
