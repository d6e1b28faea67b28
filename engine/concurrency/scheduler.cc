#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <utility>

#include <fmt/format.h>

#include <tamis/service.h>

#include "engine/concurrency/latency_histogram.h"
#include "storage/base/parallel/arena.h"
#include "storage/base/parallel/workers.h"

namespace tamis::detail {

class Scheduler::State {
  using Clock = std::chrono::steady_clock;

 public:
  explicit State(const ServiceOptions& options)
      : queue_limit_(options.queue_limit),
        single_threaded_(available_threads(options.threads) == 1),
        arena_(available_threads(options.threads), needs_the_caller(options.threads)) {}

  void submit(Work work, std::function<void(std::exception_ptr)> done, const Options& options) {
    const Clock::time_point start = Clock::now();
    admit(true);
    try {
      if (!start_workers()) refuse_without_a_worker();
      arena_.enqueue(
          [this, start, options, work = std::move(work), done = std::move(done)]() mutable {
            leave_queue();
            std::exception_ptr failure;
            try {
              run_counted(work, options, start);
            } catch (...) {
              failure = std::current_exception();
            }
            done(std::move(failure));
            // An answer that no one waits for holds the user's objects, which must go before
            // shutdown ends.
            work = nullptr;
            done = nullptr;
            finish();
          });
    } catch (...) {
      leave_queue();
      finish();
      throw;
    }
  }

  void run_batch(std::size_t count,
                 const std::function<std::size_t(std::size_t, const Options&)>& work,
                 const Options& options) {
    const Clock::time_point start = Clock::now();
    const auto run_one = [&](std::size_t i) {
      run_counted([&](const Options& own) { return work(i, own); }, options, start);
    };
    admit(false);
    try {
      if (start_workers()) {
        arena_.execute([&] { parallel_for(count, run_one, options.threads); });
      } else {
        const std::scoped_lock turn{workerless_turn_};
        parallel_for(count, run_one, 1);
      }
    } catch (...) {
      finish();
      throw;
    }
    finish();
  }

  ServiceCounters counters() const {
    const std::scoped_lock lock{mutex_};
    ServiceCounters now = counters_;
    now.p50 = latencies_.percentile(0.5);
    now.p90 = latencies_.percentile(0.9);
    now.p99 = latencies_.percentile(0.99);
    now.longest = latencies_.percentile(1);
    return now;
  }

  void shutdown(Pending pending) {
    if (pending == Pending::cancel) stop_all_.request_stop();
    std::unique_lock lock{mutex_};
    closed_ = true;
    all_finished_.wait(lock, [this] { return unfinished_ == 0; });
  }

 private:
  /// oneTBB has one worker fewer than it allows threads, and warns if an arena asks for more.
  static bool needs_the_caller(unsigned limit) {
    return available_threads(limit) > 1 && available_threads(limit) == available_threads();
  }

  [[noreturn]] void refuse_without_a_worker() {
    const std::scoped_lock lock{mutex_};
    ++counters_.refused;
    throw LimitError(
        "the service cannot queue a query: the system refuses it a thread; raise the limit on "
        "processes or memory, or use find_many, which runs on the calling thread");
  }

  void admit(bool queued) {
    const std::scoped_lock lock{mutex_};
    if (closed_) throw Cancelled("the service has shut down");
    if (queued && counters_.waiting >= queue_limit_) {
      ++counters_.refused;
      throw LimitError(
          fmt::format("the service is overloaded: {} queries are waiting already; retry later, or "
                      "raise queue_limit",
                      counters_.waiting));
    }
    if (queued) ++counters_.waiting;
    ++unfinished_;
  }

  void leave_queue() {
    const std::scoped_lock lock{mutex_};
    --counters_.waiting;
  }

  /// The service may be gone as soon as this lets go of the mutex.
  void finish() {
    const std::scoped_lock lock{mutex_};
    if (--unfinished_ == 0) all_finished_.notify_all();
  }

  void run_counted(const Work& work, Options options, Clock::time_point start) {
    // An arena of one thread still has a second slot, in which a batch could run beside the worker.
    std::unique_lock turn{sole_turn_, std::defer_lock};
    if (single_threaded_) turn.lock();
    try {
      std::stop_source either;
      const auto stop = [&either] { either.request_stop(); };
      const std::stop_callback by_caller{options.stop, stop};
      const std::stop_callback by_shutdown{stop_all_.get_token(), stop};
      options.stop = either.get_token();
      const std::size_t rows = work(options);
      const std::scoped_lock lock{mutex_};
      ++counters_.completed;
      counters_.rows += rows;
      latencies_.add(Clock::now() - start);
    } catch (const Cancelled&) {
      const std::scoped_lock lock{mutex_};
      ++counters_.cancelled;
      throw;
    } catch (...) {
      const std::scoped_lock lock{mutex_};
      ++counters_.failed;
      throw;
    }
  }

  const std::size_t queue_limit_;
  const bool single_threaded_;
  std::mutex sole_turn_;
  /// Keeps batches within the thread limit when the arena cannot be used.
  std::mutex workerless_turn_;
  std::stop_source stop_all_;
  mutable std::mutex mutex_;
  std::condition_variable all_finished_;
  ServiceCounters counters_;
  LatencyHistogram latencies_;
  std::size_t unfinished_ = 0;
  bool closed_ = false;
  Arena arena_;
};

Scheduler::Scheduler(const ServiceOptions& options) : state_(std::make_unique<State>(options)) {}

Scheduler::~Scheduler() { shutdown(Pending::cancel); }

void Scheduler::submit(Work work, std::function<void(std::exception_ptr)> done,
                       const Options& options) {
  state_->submit(std::move(work), std::move(done), options);
}

void Scheduler::run_batch(std::size_t count,
                          const std::function<std::size_t(std::size_t, const Options&)>& work,
                          const Options& options) {
  state_->run_batch(count, work, options);
}

ServiceCounters Scheduler::counters() const { return state_->counters(); }

void Scheduler::shutdown(Pending pending) { state_->shutdown(pending); }

}  // namespace tamis::detail
