#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <tamis/detail/parallel.h>

namespace tamis::detail {
namespace {

/// Hands out pieces in ascending order to however many threads turn up.
class PieceQueue {
 public:
  PieceQueue(std::size_t count, const std::function<void(std::size_t)>& piece)
      : count_(count), piece_(piece) {}

  void drain() noexcept {
    for (std::size_t number = next_++; number < count_; number = next_++) {
      try {
        piece_(number);
      } catch (...) {
        next_ = count_;
        const std::scoped_lock lock{failure_mutex_};
        if (!failure_ || number < failed_piece_) {
          failure_ = std::current_exception();
          failed_piece_ = number;
        }
      }
    }
  }

  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::size_t count_;
  const std::function<void(std::size_t)>& piece_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  std::size_t failed_piece_ = 0;
};

}  // namespace

unsigned available_threads(unsigned limit) {
  if (limit == 1) return 1;
  const auto threads = static_cast<unsigned>(
      std::min(static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()),
               tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism)));
  return limit == 0 ? threads : std::min(threads, limit);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& piece,
                  unsigned threads) {
  const std::size_t workers =
      count < 2 ? 1 : std::min<std::size_t>(count, available_threads(threads));
  if (workers == 1) {
    for (std::size_t number = 0; number < count; ++number) piece(number);
    return;
  }
  PieceQueue queue{count, piece};
  // A context of our own: cancelling the caller's task group must not skip pieces unnoticed.
  tbb::task_group_context context{tbb::task_group_context::isolated};
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        std::size_t{0}, workers, [&](std::size_t) { queue.drain(); }, tbb::simple_partitioner{},
        context);
  });
  queue.rethrow_failure();
}

void with_threads(unsigned threads, const std::function<void()>& work) {
  if (threads == 0 || threads >= available_threads()) return work();
  tbb::task_arena{static_cast<int>(threads)}.execute(work);
}

}  // namespace tamis::detail
