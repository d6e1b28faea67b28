// The Markdown that a run ends with.
#pragma once

#include <span>
#include <string>

#include "bench/contenders/contender.h"
#include "bench/harness/check.h"
#include "bench/harness/timing.h"

namespace tamis::bench {

/// Prints each case's first time, the ratios of the others to it, and what they were measured on.
void print_report(std::span<const Case> cases, std::span<const Contender> contenders,
                  const std::map<std::string, Digest>& answers, const Timings& timings);

}  // namespace tamis::bench
