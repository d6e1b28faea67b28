// The peers that bench/peers.py times in Python: DuckDB, Polars and pyroaring.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "bench/harness/check.h"
#include "bench/harness/timing.h"

namespace tamis::bench {

/// Runs the script on the queries among `answers`, and adds its columns and times. Throws if it
/// fails, or if an answer differs.
void run_script_peers(const Settings& settings, const Datasets& data,
                      const std::map<std::string, Digest>& answers,
                      std::vector<Contender>& contenders, Timings& timings);

}  // namespace tamis::bench
