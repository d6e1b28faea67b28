#pragma once

#include <chrono>

namespace tamis::bench::concurrency {

using Clock = std::chrono::steady_clock;

// Each prints its tables, and throws if the contenders' answers differ.
void compare_transactions();
void compare_mixes();
void measure_subscriptions();
void compare_snapshots();

}  // namespace tamis::bench::concurrency
