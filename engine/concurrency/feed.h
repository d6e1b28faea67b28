// Carries a Concurrent's commits to its subscribers.
//
// A writer only appends to a log. A task on oneTBB then distributes the log to the subscribers'
// inboxes and calls them. Under steady writing it looks again after a pause rather than at each
// commit, so that the writers pay for no task and share no memory with it in between. If no worker
// is free, a writer distributes a long log itself, which keeps memory bounded.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include <tamis/subscription.h>

#include "engine/concurrency/inbox.h"
#include "engine/concurrency/standing_queries.h"
#include "storage/base/parallel/alarm.h"
#include "storage/base/parallel/arena.h"

namespace tamis::detail {

/// The feed's `mutex_` guards it.
struct Subscriber {
  std::shared_ptr<StandingQuery> standing;
  Delivery deliver;
  Inbox inbox;
  std::uint64_t turns_taken = 0;
  std::thread::id caller;  ///< Set while a call runs.
  std::size_t waiting_threads = 0;
  bool needs_turn = true;
  bool is_listed = false;  ///< In `ready_`.
  bool has_ended = false;
  std::exception_ptr failure;
};

class Feed : public std::enable_shared_from_this<Feed> {
 public:
  explicit Feed(std::weak_ptr<Guard> guard);

  // For the writer.

  Subscription subscribe(const Guard& guard, StandingQueries& standing, const Query& query,
                         Delivery deliver);
  /// Copies what the hits name, and does all else that a commit could fail at. If it succeeds,
  /// `finish` and then `tidy` must follow.
  void prepare(const Guard& guard, StandingQueries& standing);
  void finish(bool commits) noexcept;
  void tidy() noexcept;

  // For a Subscription.

  void flush(const std::shared_ptr<Subscriber>& subscriber);
  void unsubscribe(Subscriber& subscriber) noexcept;

 private:
  using Clock = std::chrono::steady_clock;
  using Lock = std::unique_lock<std::mutex>;

  struct Entry {
    enum class Kind : std::uint8_t {
      row,      ///< As `Inbox::set`.
      restart,  ///< The entries that follow give all of the matches.
      failure,  ///< The item is an `exception_ptr`.
    };

    std::uint64_t subscriber;
    Kind kind;
    Id id = {};
    std::shared_ptr<const void> item = nullptr;
  };

  void stage_hits(const Guard& guard, std::span<const StandingQueries::Hit> hits);
  void stage_all_matches(const Guard& guard, StandingQuery& query);

  // These need `log_mutex_`.
  void queue_task() noexcept;
  void queue_task_unless_due() noexcept {
    if (!is_pausing_) queue_task();
  }

  void run_task() noexcept;
  void end_pause() noexcept;

  // These need `mutex_`. They let go of it to destroy the user's objects, which may own
  // subscriptions.
  void distribute(Lock& lock);
  /// Whatever is left stays for the next try.
  void distribute_if_memory_allows(Lock& lock) noexcept;
  void list_as_ready(Subscriber& subscriber);
  /// Lets go of the lock during the call.
  void take_turn(Subscriber& subscriber, Lock& lock) noexcept;
  /// Forgets one that has ended. Its callback and objects are destroyed outside the lock.
  void release(Subscriber& subscriber, Lock& lock) noexcept;

  std::weak_ptr<Guard> guard_;
  Arena arena_;
  // The writer's own.
  std::uint64_t last_number_ = 0;
  std::vector<Entry> staged_;
  bool was_log_long_ = false;

  std::mutex log_mutex_;    // Taken after `mutex_`, and held from `prepare` to `finish`.
  std::vector<Entry> log_;  // Whole commits.
  bool is_task_queued_ = false;
  bool is_pausing_ = false;
  Clock::time_point queued_at_;

  alignas(64) std::mutex mutex_;
  std::condition_variable turn_ended_;
  absl::flat_hash_map<std::uint64_t, std::shared_ptr<Subscriber>> subscribers_;
  // Taken from the log. While some are left an inbox may hold part of a commit, so no turn starts.
  std::vector<Entry> undistributed_;
  std::size_t distributed_ = 0;
  std::deque<std::uint64_t> ready_;
  std::atomic<bool> has_work_left_ = false;
  Alarm pause_;
};

}  // namespace tamis::detail
