// Makes allocation fail on request. This program replaces the global operator new.
#pragma once

#include <cstddef>
#include <functional>

namespace tamis {

struct Shortage {
  /// How many of the calling thread's allocations succeed first.
  std::size_t after = 0;
  /// Whether all later ones fail too, rather than just one.
  bool lasting = false;
};

struct Attempt {
  bool ran_short = false;
  /// A step that only tidies up may run short without the whole failing.
  bool threw = false;
};

/// What some work did to the heap on the calling thread, in bytes that the allocator handed out.
struct Footprint {
  std::size_t allocations = 0;
  std::size_t allocated = 0;
  std::size_t freed = 0;
};

Footprint footprint_of(const std::function<void()>& work);

/// Catches std::bad_alloc.
Attempt run_with(Shortage shortage, const std::function<void()>& work);

/// Calls `attempt` with a brief and a lasting shortage at each allocation in turn, until it says
/// that it did not run short. Returns how many attempts threw.
std::size_t for_each_shortage(const std::function<Attempt(Shortage)>& attempt);

}  // namespace tamis
