// The parts of a run. Each prints Markdown, and throws if two contenders' answers differ.
#pragma once

#include "bench/service/settings.h"

namespace tamis::bench::service {

/// The operations on tickets, beside Boost.MultiIndex and SQLite.
void compare_operations(const Settings& settings);
/// Selective filters on few rows, beside a plain loop.
void compare_filters(const Settings& settings);
/// `update_many` on ten rows, beside ten updates.
void compare_updates(const Settings& settings);

}  // namespace tamis::bench::service
