// The Markdown that a run ends with.
#pragma once

#include <span>

#include "bench/contenders/contender.h"
#include "bench/harness/check.h"
#include "bench/harness/timing.h"

namespace tamis::bench {

/// Prints the times, their ratios to `kBaseline` if it ran, and what they were measured on.
void print_report(std::span<const Contender> contenders, const MatchCounts& counts,
                  const Timings& timings, int repetitions);

}  // namespace tamis::bench
