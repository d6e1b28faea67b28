#pragma once

#include <functional>

#include "storage/base/parallel/tbb_calls.h"

namespace tamis::detail {

/// A share of oneTBB's threads: all work in it, nested or not, uses at most so many at once.
class Arena {
 public:
  Arena(unsigned threads, bool keeps_a_slot)
      : arena_(tbb_calls::make_arena(threads, keeps_a_slot)) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() { tbb_calls::destroy(arena_); }

  /// Waits for the work, and rethrows what it throws.
  void execute(const std::function<void()>& work) const;
  /// Returns at once. The work must not throw, and is never run if this does. It needs a worker,
  /// and so does `execute` in a full arena: see `start_workers`.
  void enqueue(std::function<void()> work) const;

 private:
  tbb_calls::Arena* arena_;
};

}  // namespace tamis::detail
