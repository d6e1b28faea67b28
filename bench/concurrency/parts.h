#pragma once

#include <chrono>

#include <malloc.h>

namespace tamis::bench::concurrency {

using Clock = std::chrono::steady_clock;

inline double heap_megabytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

// Each prints its tables, and throws if the contenders' answers differ.
void compare_transactions();
void compare_mixes();
void measure_subscriptions();
void compare_snapshots();

}  // namespace tamis::bench::concurrency
