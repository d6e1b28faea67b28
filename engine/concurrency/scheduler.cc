#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <stop_token>
#include <utility>

#include <fmt/format.h>

#include <tamis/service.h>

#include "engine/concurrency/latency_histogram.h"
#include "query/planner/cancellation.h"
#include "storage/base/parallel/alarm.h"
#include "storage/base/parallel/arena.h"
#include "storage/base/parallel/workers.h"

namespace tamis::detail {

/// The queue is our own rather than oneTBB's, so that a query can leave it while no worker is free.
class Scheduler::State : public std::enable_shared_from_this<State> {
  using Clock = std::chrono::steady_clock;

 public:
  explicit State(const ServiceOptions& options)
      : queue_limit_(options.queue_limit),
        threads_(available_threads(options.threads)),
        arena_(threads_, needs_the_caller(options.threads)) {}

  void submit(Work work, std::function<void(std::exception_ptr)> done, const Options& options) {
    auto ticket = std::make_unique<Ticket>(std::move(work), std::move(done), options);
    const std::uint64_t number = ++last_number_;
    const Canceller cancel{weak_from_this(), number};
    // Set first, since nothing may use the ticket once it is in the queue. A cancellation that
    // comes before that finds nothing, so there is a last look below.
    if (options.stop.stop_possible()) ticket->on_stop.emplace(options.stop, cancel);
    try {
      require_a_worker("the service cannot queue a query");
      if (options.deadline) ticket->at_deadline.set(*options.deadline, cancel);
      add_to_queue(number, ticket);
    } catch (const LimitError&) {
      const std::scoped_lock lock{mutex_};
      ++counters_.refused;
      throw;
    }
    if (options.stop.stop_requested() || (options.deadline && Clock::now() >= *options.deadline)) {
      cancel();
    }
  }

  void run_batch(std::size_t count,
                 const std::function<std::size_t(std::size_t, const Options&)>& work,
                 const Options& options) {
    const Clock::time_point start = Clock::now();
    const auto run_one = [&](std::size_t i) {
      run_counted([&](const Options& own) { return work(i, own); }, options, start);
    };
    {
      const std::scoped_lock lock{mutex_};
      refuse_if_closed();
      ++unfinished_;
    }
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
    now.waiting = queue_.size();
    now.p50 = latencies_.percentile(0.5);
    now.p90 = latencies_.percentile(0.9);
    now.p99 = latencies_.percentile(0.99);
    now.longest = latencies_.percentile(1);
    return now;
  }

  void shutdown(Pending pending) {
    std::unique_lock lock{mutex_};
    closed_ = true;
    if (pending == Pending::cancel) {
      Queue cancelled = std::exchange(queue_, {});
      lock.unlock();
      stop_all_.request_stop();
      for (auto& [number, ticket] : cancelled) answer(std::move(ticket));
      lock.lock();
    }
    all_finished_.wait(lock, [this] { return unfinished_ == 0; });
  }

 private:
  struct Canceller {
    /// It may destroy this object.
    void operator()() const noexcept {
      if (const std::shared_ptr<State> alive = state.lock()) alive->cancel_if_queued(number);
    }

    std::weak_ptr<State> state;
    std::uint64_t number;
  };

  struct Ticket {
    Ticket(Work given, std::function<void(std::exception_ptr)> then, Options under)
        : work(std::move(given)), done(std::move(then)), options(std::move(under)) {}

    Work work;
    std::function<void(std::exception_ptr)> done;
    Options options;
    Clock::time_point start = Clock::now();
    Alarm at_deadline;
    std::optional<std::stop_callback<Canceller>> on_stop;
  };
  using Queue = std::map<std::uint64_t, std::unique_ptr<Ticket>>;

  /// oneTBB has one worker fewer than it allows threads, and warns if an arena asks for more.
  static bool needs_the_caller(unsigned limit) {
    return available_threads(limit) > 1 && available_threads(limit) == available_threads();
  }

  void refuse_if_closed() const {
    if (closed_) throw Cancelled("the service has shut down");
  }

  /// If this throws, the caller still has the ticket.
  void add_to_queue(std::uint64_t number, std::unique_ptr<Ticket>& ticket) {
    const std::scoped_lock lock{mutex_};
    refuse_if_closed();
    if (queue_.size() >= queue_limit_) {
      throw LimitError(
          fmt::format("the service is overloaded: {} queries are waiting already; retry later, or "
                      "raise queue_limit",
                      queue_.size()));
    }
    if (runners_ < threads_) {
      arena_.enqueue([state = shared_from_this()] { state->run_queue(); });
      ++runners_;
    }
    queue_.try_emplace(number, std::move(ticket));
    ++unfinished_;
  }

  void run_queue() noexcept {
    for (std::unique_lock lock{mutex_};; lock.lock()) {
      if (queue_.empty()) return void(--runners_);
      std::unique_ptr<Ticket> next = std::move(queue_.extract(queue_.begin()).mapped());
      lock.unlock();
      answer(std::move(next));
    }
  }

  void cancel_if_queued(std::uint64_t number) noexcept {
    std::unique_lock lock{mutex_};
    const Queue::node_type found = queue_.extract(number);
    lock.unlock();
    if (found) answer(std::move(found.mapped()));
  }

  /// A ticket that was cancelled takes no time.
  void answer(std::unique_ptr<Ticket> ticket) noexcept {
    std::exception_ptr failure;
    try {
      run_counted(ticket->work, ticket->options, ticket->start);
    } catch (...) {
      failure = std::current_exception();
    }
    ticket->done(std::move(failure));
    // An answer that no one waits for holds the user's objects, which must go before shutdown ends.
    ticket = nullptr;
    finish();
  }

  void finish() {
    const std::scoped_lock lock{mutex_};
    if (--unfinished_ == 0) all_finished_.notify_all();
  }

  void run_counted(const Work& work, Options options, Clock::time_point start) {
    try {
      throw_if_cancelled(options);
      throw_if_cancelled({.stop = stop_all_.get_token()});
      // An arena of one thread has a second slot, in which a batch could run beside the worker.
      std::unique_lock turn{sole_turn_, std::defer_lock};
      if (threads_ == 1) turn.lock();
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
  const unsigned threads_;
  std::atomic<std::uint64_t> last_number_ = 0;
  std::mutex sole_turn_;
  /// Keeps batches within the thread limit when the arena cannot be used.
  std::mutex workerless_turn_;
  std::stop_source stop_all_;
  mutable std::mutex mutex_;
  std::condition_variable all_finished_;
  ServiceCounters counters_;
  LatencyHistogram latencies_;
  Queue queue_;
  unsigned runners_ = 0;  // Tasks, started or not, that take from the queue until it is empty.
  std::size_t unfinished_ = 0;
  bool closed_ = false;
  Arena arena_;
};

Scheduler::Scheduler(const ServiceOptions& options) : state_(std::make_shared<State>(options)) {}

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
