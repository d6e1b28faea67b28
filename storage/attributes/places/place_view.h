#pragma once

#include <atomic>
#include <cstddef>

namespace tamis::detail {

class PointTree;

/// Tells the next write whether enough queries come to pay for an exact index. Any thread may call
/// these, and no answer depends on them.
class QueryTally {
 public:
  void count_one() noexcept {
    // Once it is reached, the threads that query only read its cache line.
    if (!is_reached()) left_.fetch_sub(1, std::memory_order_relaxed);
  }
  bool is_reached() const noexcept { return left_.load(std::memory_order_relaxed) <= 0; }
  void expect(std::size_t queries) noexcept {
    left_.store(static_cast<std::ptrdiff_t>(queries), std::memory_order_relaxed);
  }

 private:
  std::atomic<std::ptrdiff_t> left_ = 0;
};

/// A spatial index, as a query sees it.
struct PlaceView {
  void count_query() const noexcept {
    if (tally != nullptr) tally->count_one();
  }
  /// For a query that does without the tree unless it has no slack.
  void ask_for_no_slack() const noexcept {
    if (tally != nullptr) tally->expect(0);
  }

  /// Null if the columns must serve instead.
  const PointTree* tree = nullptr;
  /// No row has moved further than this, along any axis, from where the tree has it.
  double slack = 0;
  QueryTally* tally = nullptr;
};

}  // namespace tamis::detail
