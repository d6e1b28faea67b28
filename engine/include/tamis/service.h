// Queries in the background and in batches, under one thread limit.
#pragma once

#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <future>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/concurrent.h>

namespace tamis {

/// Settings for a `Service`.
struct ServiceOptions {
  /// The most threads at work at once, over all queries; 0 for what oneTBB allows the caller.
  unsigned threads = 0;
  /// The most submitted queries that may wait to start.
  std::size_t queue_limit = 1024;
};

/// Totals since the service was made.
struct ServiceCounters {
  std::uint64_t completed = 0;  ///< Answered.
  std::uint64_t cancelled = 0;  ///< Ended by a deadline, a stop request or `shutdown`.
  std::uint64_t failed = 0;     ///< Ended by any other exception.
  std::uint64_t refused = 0;    ///< Because the queue was full, or no thread could start.
  std::uint64_t rows = 0;       ///< Counted, or returned as results, by the completed queries.
  std::size_t waiting = 0;      ///< In the queue now.
  /// The median time from submission to answer, over the completed queries; at most 7% too high.
  std::chrono::nanoseconds p50{};
  std::chrono::nanoseconds p90{};      ///< The same for the 90th percentile.
  std::chrono::nanoseconds p99{};      ///< The same for the 99th percentile.
  std::chrono::nanoseconds longest{};  ///< The same for the slowest query.
};

/// What `shutdown` does with the queries that are waiting or running.
enum class Pending : std::uint8_t {
  finish,  ///< Lets them run to their end.
  cancel,  ///< Ends them with `Cancelled`.
};

namespace detail {

/// The part of a service that does not depend on its container.
class Scheduler {
 public:
  /// Answers a query under these options, and returns how many rows matched.
  using Work = std::function<std::size_t(const Options&)>;

  explicit Scheduler(const ServiceOptions& options);
  ~Scheduler();

  /// Later calls `work` unless it is cancelled first, and then `done` with the exception or null.
  /// If this throws it calls neither.
  void submit(Work work, std::function<void(std::exception_ptr)> done, const Options& options);
  void run_batch(std::size_t count,
                 const std::function<std::size_t(std::size_t, const Options&)>& work,
                 const Options& options);
  ServiceCounters counters() const;
  void shutdown(Pending pending);

 private:
  class State;

  std::shared_ptr<State> state_;  // Shared with tasks that oneTBB has yet to start.
};

}  // namespace detail

/// Answers queries on a `Concurrent`, which must outlive it, on oneTBB's threads. Every member may
/// be called from any thread. A query's `Options` can give it a deadline and a stop token; one that
/// is stopped, in the queue, at the lock or running, ends in `Cancelled` then.
///
/// Queued queries need a free oneTBB worker, so a oneTBB task must not wait for a future or for
/// shutdown. `find_many` is safe there.
template <class Container>
class Service {
 public:
  /// What `find` and `find_many` give.
  using Results = typename Container::Results;

  /// Takes no copy of the source.
  explicit Service(const Concurrent<Container>& source, const ServiceOptions& options = {})
      : source_(source), scheduler_(options) {}

  /// Queues the query, without waiting. It sees the commits made before it starts. Throws
  /// LimitError if the queue is full or oneTBB can have no thread, and Cancelled after shutdown;
  /// other errors come through the future.
  [[nodiscard]] std::future<Results> find(Query query, const Options& options = {}) {
    return enqueue<Results>([&source = source_, query = std::move(query)](
                                const Options& own) { return source.find(query, own); },
                            options);
  }

  /// As `find`, for the number of matches.
  [[nodiscard]] std::future<std::size_t> count(Query query, const Options& options = {}) {
    return enqueue<std::size_t, true>([&source = source_, query = std::move(query)](
                                          const Options& own) { return source.count(query, own); },
                                      options);
  }

  /// As `find`, for any read: calls `reader(const Container&, const Options&)` on a snapshot, and
  /// gives its result by value. It must pass those options on for a running query to be stopped.
  template <std::invocable<const Container&, const Options&> Reader>
  [[nodiscard]] auto submit(Reader reader, const Options& options = {}) {
    using Answer =
        std::remove_cvref_t<std::invoke_result_t<Reader&, const Container&, const Options&>>;
    return enqueue<Answer>(
        [this, reader = std::move(reader)](const Options& own) mutable {
          const auto read = [&](const Container& view) { return std::invoke(reader, view, own); };
          return detail::call_on(read, *snapshot(own));
        },
        options);
  }

  /// Runs the queries in parallel on one snapshot, and waits. Throws the error of the first to
  /// fail.
  [[nodiscard]] std::vector<Results> find_many(std::span<const Query> queries,
                                               const Options& options = {}) {
    const std::shared_ptr<const Container> view = snapshot(options);
    std::vector<Results> answers(queries.size());
    scheduler_.run_batch(
        queries.size(),
        [&](std::size_t i, const Options& own) {
          answers[i] = view->find(queries[i], own);
          detail::Access::detach_if_from(answers[i], *view);
          return answers[i].size();
        },
        options);
    return answers;
  }

  [[nodiscard]] std::vector<Results> find_many(std::initializer_list<Query> queries,
                                               const Options& options = {}) {
    return find_many(std::span<const Query>{queries}, options);
  }

  /// A consistent copy, in constant time.
  [[nodiscard]] ServiceCounters counters() const { return scheduler_.counters(); }

  /// Refuses new queries, and returns once every future is ready. The destructor does this with
  /// `Pending::cancel`. Neither may run inside the source's `read` or `write`.
  void shutdown(Pending pending = Pending::finish) { scheduler_.shutdown(pending); }

 private:
  std::shared_ptr<const Container> snapshot(const Options& options) const {
    using Reading = typename detail::Guarded<Container>::Reading;
    return Reading{detail::Access::guarded(source_), detail::Guard::Use::read_or_pass, &options}
        .snapshot();
  }

  template <class Answer, bool IsCount = false, class Ask>
  std::future<Answer> enqueue(Ask ask, const Options& options) {
    struct Ticket {
      explicit Ticket(Ask&& given) : ask(std::move(given)) {}

      std::size_t run(const Options& own) {
        if constexpr (std::is_void_v<Answer>) {
          ask(own);
        } else {
          answer.emplace(ask(own));
          if constexpr (IsCount) return *answer;
          if constexpr (std::same_as<Answer, Results>) return answer->size();
        }
        return 0;
      }

      void finish(const std::exception_ptr& failure) noexcept try {
        if (failure) return promise.set_exception(failure);
        if constexpr (std::is_void_v<Answer>) {
          promise.set_value();
        } else {
          promise.set_value(std::move(*answer));
        }
      } catch (...) {
        promise.set_exception(std::current_exception());
      }

      Ask ask;
      std::promise<Answer> promise;
      std::optional<std::conditional_t<std::is_void_v<Answer>, bool, Answer>> answer;
    };
    const auto ticket = std::make_shared<Ticket>(std::move(ask));
    std::future<Answer> future = ticket->promise.get_future();
    scheduler_.submit([ticket](const Options& own) { return ticket->run(own); },
                      [ticket](const std::exception_ptr& failure) { ticket->finish(failure); },
                      options);
    return future;
  }

  const Concurrent<Container>& source_;
  detail::Scheduler scheduler_;
};

}  // namespace tamis
