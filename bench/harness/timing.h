// Times methods with Google Benchmark.
#pragma once

#include <map>
#include <span>
#include <string_view>
#include <utility>

#include "bench/contenders/contender.h"
#include "bench/harness/settings.h"

namespace tamis::bench {

/// By query and contender: the median real time of its fastest method, in microseconds.
using Timings = std::map<std::pair<std::string_view, std::string_view>, double>;

/// Prints each method's median to standard error as it goes.
Timings time_methods(std::span<const Contender> contenders, const Settings& settings);

}  // namespace tamis::bench
