// Times methods with Google Benchmark.
#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>

#include "bench/contenders/contender.h"
#include "bench/harness/settings.h"

namespace tamis::bench {

/// By case and contender: the median real time of its fastest method, in microseconds.
using Timings = std::map<std::pair<std::string, std::string>, double>;

/// Prints each method's median to standard error as it goes.
Timings time_methods(std::span<const Case> cases, std::span<const Contender> contenders,
                     const Settings& settings);

}  // namespace tamis::bench
