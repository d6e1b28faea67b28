#include <algorithm>
#include <atomic>
#include <exception>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <utility>

#include <tamis/detail/parallel.h>
#include <tamis/error.h>

#include "storage/base/parallel/arena.h"
#include "storage/base/parallel/tbb_calls.h"
#include "storage/base/parallel/workers.h"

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

/// Passes `work` to `dispatch` as a job, and rethrows what it throws.
template <class Work, class Dispatch>
void run_as_job(const Work& work, Dispatch dispatch) {
  struct Call {
    const Work& work;
    std::exception_ptr failure;
  } call{work, nullptr};
  dispatch(tbb_calls::Job{[](void* context) noexcept {
                            auto& [run, failure] = *static_cast<Call*>(context);
                            try {
                              run();
                            } catch (...) {
                              failure = std::current_exception();
                            }
                          },
                          &call});
  if (call.failure) std::rethrow_exception(call.failure);
}

}  // namespace

void Arena::execute(const std::function<void()>& work) const {
  run_as_job(work, [this](tbb_calls::Job job) { tbb_calls::execute(arena_, job); });
}

void Arena::enqueue(std::function<void()> work) const {
  // The work goes to whoever claims it first: the job, or this call if it has to fail.
  struct Queued {
    std::function<void()> work;
    std::atomic<bool> claimed = false;
  };
  using Share = std::shared_ptr<Queued>;
  const auto run_and_free = [](void* context) noexcept {
    const std::unique_ptr<Share> share{static_cast<Share*>(context)};
    Queued& job = **share;
    if (!job.claimed.exchange(true)) std::exchange(job.work, nullptr)();
  };
  const Share queued = std::make_shared<Queued>();
  queued->work = std::move(work);
  auto jobs_share = std::make_unique<Share>(queued);
  bool refused = false;
  try {
    tbb_calls::enqueue(arena_, {run_and_free, jobs_share.get()});
  } catch (const std::runtime_error&) {
    abandon_workers();
    refused = true;
  }
  jobs_share.release();  // NOLINT(bugprone-unused-return-value): the job owns it now.
  if (refused && !queued->claimed.exchange(true)) {
    queued->work = nullptr;
    throw LimitError("the system refuses to start a thread");
  }
}

void isolated(void (*work)(void*), void* context) {
  run_as_job([=] { work(context); }, tbb_calls::run_isolated);
}

unsigned available_threads(unsigned limit) {
  if (limit == 1) return 1;
  const unsigned threads = tbb_calls::concurrency();
  return limit == 0 ? threads : std::min(threads, limit);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& piece,
                  unsigned threads) {
  const std::size_t workers =
      count < 2 ? 1 : std::min<std::size_t>(count, available_threads(threads));
  if (workers == 1 || !start_workers()) {
    for (std::size_t number = 0; number < count; ++number) piece(number);
    return;
  }
  PieceQueue queue{count, piece};
  try {
    tbb_calls::run_copies(
        workers,
        {[](void* context) noexcept { static_cast<PieceQueue*>(context)->drain(); }, &queue});
  } catch (const std::runtime_error&) {
    abandon_workers();
    queue.drain();
  }
  queue.rethrow_failure();
}

void with_threads(unsigned threads, const std::function<void()>& work) {
  if (threads == 0 || threads >= available_threads()) return work();
  Arena{threads, true}.execute(work);
}

}  // namespace tamis::detail
