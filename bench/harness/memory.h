#pragma once

#include "bench/workload.h"

namespace tamis::bench {

/// Prints bytes a row for the flights, if there are any, and bytes an ID for sets of each size.
/// They are taken from the allocator, so its own overhead counts.
void print_memory(const Datasets& data, bool has_flights);

}  // namespace tamis::bench
