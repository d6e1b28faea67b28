// Queries in the background and in batches, under one thread limit.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <future>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tamis/concurrent.h>

namespace tamis {

struct ServiceOptions {
  /// The most threads at work at once, over all queries; 0 for what oneTBB allows the caller.
  unsigned threads = 0;
  /// The most submitted queries that may wait to start.
  std::size_t queue_limit = 1024;
};

/// Totals since the service was made.
struct ServiceCounters {
  std::uint64_t completed = 0;
  std::uint64_t cancelled = 0;
  std::uint64_t failed = 0;
  std::uint64_t refused = 0;  ///< Because the queue was full, or no thread could start.
  std::uint64_t rows = 0;     ///< Matched by the completed queries.
  std::size_t waiting = 0;    ///< In the queue now.
  /// From submission to answer, over the completed queries; at most 7% too high.
  std::chrono::nanoseconds p50{}, p90{}, p99{}, longest{};
};

/// What `shutdown` does with the queries that are waiting or running.
enum class Pending : std::uint8_t { finish, cancel };

namespace detail {

/// The part of a service that does not depend on its container.
class Scheduler {
 public:
  /// Answers a query under these options, and returns how many rows matched.
  using Work = std::function<std::size_t(const Options&)>;

  explicit Scheduler(const ServiceOptions& options);
  ~Scheduler();

  /// Later calls `work`, then `done` with its exception or null. If this throws it calls neither.
  void submit(Work work, std::function<void(std::exception_ptr)> done, const Options& options);
  void run_batch(std::size_t count,
                 const std::function<std::size_t(std::size_t, const Options&)>& work,
                 const Options& options);
  ServiceCounters counters() const;
  void shutdown(Pending pending);

 private:
  class State;

  std::unique_ptr<State> state_;
};

}  // namespace detail

/// Answers queries on a `Concurrent`, which must outlive it, on oneTBB's threads. Every member may
/// be called from any thread. A query's `Options` can give it a deadline and a stop token; one that
/// is stopped, waiting or running, ends in `Cancelled`.
///
/// Queued queries need a free oneTBB worker, so a oneTBB task must not wait for a future or for
/// shutdown. `find_many` is safe there.
template <class Container>
class Service {
 public:
  using Results = typename Container::Results;

  explicit Service(const Concurrent<Container>& source, const ServiceOptions& options = {})
      : source_(source), scheduler_(options) {}

  /// Queues the query, without waiting. It sees the commits made before it starts. Throws
  /// LimitError if the queue is full or the system refuses a thread, and Cancelled after shutdown;
  /// other errors come through the future.
  [[nodiscard]] std::future<Results> find(Query query, const Options& options = {}) {
    return submit<Results>([&source = source_, query = std::move(query)](
                               const Options& own) { return source.find(query, own); },
                           options);
  }

  /// As `find`, for the number of matches.
  [[nodiscard]] std::future<std::size_t> count(Query query, const Options& options = {}) {
    return submit<std::size_t>([&source = source_, query = std::move(query)](
                                   const Options& own) { return source.count(query, own); },
                               options);
  }

  /// Runs the queries in parallel on one snapshot, and waits. Throws the error of the first to
  /// fail.
  [[nodiscard]] std::vector<Results> find_many(std::span<const Query> queries,
                                               const Options& options = {}) {
    const auto view = source_.snapshot();
    std::vector<Results> answers(queries.size());
    scheduler_.run_batch(
        queries.size(),
        [&](std::size_t i, const Options& own) {
          return (answers[i] = view->find(queries[i], own)).size();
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
  static std::size_t rows_in(std::size_t count) { return count; }
  static std::size_t rows_in(const Results& results) { return results.size(); }

  template <class Answer, class Ask>
  std::future<Answer> submit(Ask ask, const Options& options) {
    struct Ticket {
      std::promise<Answer> promise;
      Answer answer{};
    };
    const auto ticket = std::make_shared<Ticket>();
    std::future<Answer> future = ticket->promise.get_future();
    scheduler_.submit([ticket, ask = std::move(ask)](
                          const Options& own) { return rows_in(ticket->answer = ask(own)); },
                      [ticket](const std::exception_ptr& failure) {
                        failure ? ticket->promise.set_exception(failure)
                                : ticket->promise.set_value(std::move(ticket->answer));
                      },
                      options);
    return future;
  }

  const Concurrent<Container>& source_;
  detail::Scheduler scheduler_;
};

}  // namespace tamis
