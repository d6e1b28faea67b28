#pragma once

#include <tamis/table.h>

namespace tamis::cli {

/// A line for each attribute: how many rows lack it, its distinct, least, greatest and commonest
/// values, and a small histogram.
void print_profile(const FrozenTable& table);

}  // namespace tamis::cli
