#include "engine/concurrency/feed.h"

#include <algorithm>
#include <iterator>
#include <new>
#include <utility>

#include <tamis/detail/core.h>
#include <tamis/detail/guard.h>
#include <tamis/detail/parallel.h>
#include <tamis/error.h>

#include "storage/base/parallel/workers.h"

namespace tamis::detail {
namespace {

constexpr std::chrono::microseconds kPauseBetweenLooks{250};
/// A task that has been queued for longer has no free worker.
constexpr std::chrono::milliseconds kPatienceOfFlush{20};
constexpr std::size_t kLongLog = 4096;

void clear_entries(auto& entries) noexcept {
  entries.clear();
  if (entries.capacity() > 4 * kLongLog) std::decay_t<decltype(entries)>{}.swap(entries);
}

}  // namespace

Feed::Feed(std::weak_ptr<Guard> guard)
    : guard_(std::move(guard)), arena_(std::max(available_threads(), 2U) - 1, false) {}

Subscription Feed::subscribe(const Guard& guard, StandingQueries& standing, const Query& query,
                             Delivery deliver) {
  require_a_worker("a subscription cannot start");
  const auto subscriber = std::make_shared<Subscriber>();
  subscriber->standing = std::make_shared<StandingQuery>(query);
  subscriber->standing->subscriber = ++last_number_;
  subscriber->deliver = std::move(deliver);
  const Matches matches = guard.core().find(query, {});
  for (const Row row : matches.rows.rows()) {
    std::shared_ptr<const void> item = guard.copy_item(row);
    subscriber->inbox.set(matches.generations.id_of(row), item);
  }
  Subscription subscription{shared_from_this(), subscriber};
  standing.add(subscriber->standing, guard.core().store());
  const std::scoped_lock lock{mutex_};
  subscribers_.emplace(last_number_, subscriber);
  list_as_ready(*subscriber);
  const std::scoped_lock log_lock{log_mutex_};
  queue_task_unless_due();
  return subscription;
}

void Feed::stage_hits(const Guard& guard, std::span<const StandingQueries::Hit> hits) {
  const Store& store = guard.core().store();
  std::shared_ptr<const void> item;
  Row item_row = kNoRow;
  for (const auto& [row, query] : hits) {
    if (query->is_dropped) continue;
    const bool passes = query->filter_for(store).passes(store, row);
    if (passes && std::exchange(item_row, row) != row) item = guard.copy_item(row);
    staged_.push_back({query->subscriber, Entry::Kind::row, store.rows().generations().id_of(row),
                       passes ? item : nullptr});
  }
}

void Feed::stage_all_matches(const Guard& guard, StandingQuery& query) {
  Matches matches;
  try {
    matches = guard.core().find(query.query, {});
  } catch (const QueryError&) {
    staged_.push_back({query.subscriber, Entry::Kind::failure, Id{},
                       std::make_shared<std::exception_ptr>(std::current_exception())});
    return;
  }
  staged_.push_back({query.subscriber, Entry::Kind::restart});
  for (const Row row : matches.rows.rows()) {
    staged_.push_back(
        {query.subscriber, Entry::Kind::row, matches.generations.id_of(row), guard.copy_item(row)});
  }
}

void Feed::prepare(const Guard& guard, StandingQueries& standing) try {
  if (standing.are_hits_complete()) {
    stage_hits(guard, standing.hits());
  } else {
    for (const std::shared_ptr<StandingQuery>& query : standing.all()) {
      if (query->subscriber != 0 && !query->is_dropped) stage_all_matches(guard, *query);
    }
  }
  Lock lock{log_mutex_};
  if (const std::size_t size = log_.size() + staged_.size(); size > log_.capacity()) {
    log_.reserve(std::max(size, 2 * log_.capacity()));
  }
  lock.release();
} catch (...) {
  clear_entries(staged_);
  throw;
}

void Feed::finish(bool commits) noexcept {
  const Lock log_lock{log_mutex_, std::adopt_lock};
  was_log_long_ = log_.size() >= kLongLog;
  if (commits && !staged_.empty()) {
    std::move(staged_.begin(), staged_.end(), std::back_inserter(log_));
    queue_task_unless_due();
  }
}

void Feed::tidy() noexcept {
  clear_entries(staged_);
  if (!was_log_long_) return;
  if (Lock lock{mutex_, std::try_to_lock}) {
    distribute_if_memory_allows(lock);
    const std::scoped_lock again{log_mutex_};
    queue_task_unless_due();
  }
}

void Feed::queue_task() noexcept {
  if (is_task_queued_) return;
  try {
    arena_.enqueue([feed = shared_from_this()] { feed->run_task(); });
    is_task_queued_ = true;
    queued_at_ = Clock::now();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // The next commit tries again, and a flush does the work itself.
  }
}

void Feed::run_task() noexcept {
  {
    const std::scoped_lock log_lock{log_mutex_};
    is_task_queued_ = false;
    is_pausing_ = true;
  }
  Lock lock{mutex_};
  distribute_if_memory_allows(lock);
  // The pause starts before the calls, so that another task takes over if one of them is slow.
  if (!pause_.set(Clock::now() + kPauseBetweenLooks, [weak = weak_from_this()] {
        if (const std::shared_ptr<Feed> feed = weak.lock()) feed->end_pause();
      })) {
    end_pause();
  }
  while (!ready_.empty() && undistributed_.empty()) {
    const auto found = subscribers_.find(ready_.front());
    ready_.pop_front();
    has_work_left_ = !ready_.empty();
    if (found == subscribers_.end()) continue;
    const std::shared_ptr<Subscriber> subscriber = found->second;
    subscriber->is_listed = false;
    if (subscriber->needs_turn && subscriber->caller == std::thread::id{}) {
      take_turn(*subscriber, lock);
    }
  }
}

void Feed::end_pause() noexcept {
  const std::scoped_lock log_lock{log_mutex_};
  is_pausing_ = false;
  if (!log_.empty() || has_work_left_) queue_task();
}

void Feed::list_as_ready(Subscriber& subscriber) {
  if (subscriber.is_listed) return;
  ready_.push_back(subscriber.standing->subscriber);
  subscriber.is_listed = true;
  has_work_left_ = true;
}

void Feed::distribute(Lock& lock) {
  // Another try may have left some entries.
  for (bool has_taken_log = false; !has_taken_log || !undistributed_.empty();) {
    if (undistributed_.empty()) {
      has_taken_log = true;
      const std::scoped_lock log_lock{log_mutex_};
      undistributed_.swap(log_);
    }
    for (; distributed_ < undistributed_.size(); ++distributed_) {
      Entry& entry = undistributed_[distributed_];
      const auto found = subscribers_.find(entry.subscriber);
      if (found == subscribers_.end() || found->second->failure) continue;
      Subscriber& subscriber = *found->second;
      // First, since an entry that has been applied holds what it displaced, and cannot be again.
      subscriber.needs_turn = true;
      if (subscriber.caller == std::thread::id{}) list_as_ready(subscriber);
      switch (entry.kind) {
        case Entry::Kind::row:
          subscriber.inbox.set(entry.id, entry.item);
          break;
        case Entry::Kind::restart:
          subscriber.inbox.clear_matches(entry.item);
          break;
        case Entry::Kind::failure:
          subscriber.failure = *static_cast<const std::exception_ptr*>(entry.item.get());
          subscriber.standing->is_dropped = true;
          break;
      }
    }
    if (std::exchange(distributed_, 0) == 0) continue;
    std::vector<Entry> spent = std::exchange(undistributed_, {});
    lock.unlock();
    clear_entries(spent);
    lock.lock();
    if (undistributed_.empty()) undistributed_.swap(spent);
  }
}

void Feed::distribute_if_memory_allows(Lock& lock) noexcept {
  try {
    distribute(lock);
  } catch (const std::bad_alloc&) {
    has_work_left_ = true;
  }
}

void Feed::take_turn(Subscriber& subscriber, Lock& lock) noexcept {
  subscriber.needs_turn = false;
  subscriber.caller = std::this_thread::get_id();
  const bool is_first = subscriber.turns_taken == 0;
  std::exception_ptr failure;
  try {
    const std::vector<ItemChange> changes = subscriber.inbox.take_changes();
    lock.unlock();
    if (is_first || !changes.empty()) isolated([&] { subscriber.deliver(changes); });
  } catch (...) {
    failure = std::current_exception();
  }
  if (!lock) lock.lock();
  if (!failure && subscriber.needs_turn && !subscriber.has_ended) {
    try {
      list_as_ready(subscriber);
      const std::scoped_lock log_lock{log_mutex_};
      queue_task_unless_due();
    } catch (const std::bad_alloc&) {
      failure = std::current_exception();
    }
  }
  if (failure) {
    subscriber.failure = std::move(failure);
    subscriber.has_ended = true;
  }
  if (subscriber.has_ended) release(subscriber, lock);
  subscriber.caller = {};
  ++subscriber.turns_taken;
  if (subscriber.waiting_threads != 0) turn_ended_.notify_all();
}

void Feed::release(Subscriber& subscriber, Lock& lock) noexcept {
  subscriber.standing->is_dropped = true;
  subscribers_.erase(subscriber.standing->subscriber);
  {
    const auto held =
        std::pair{std::exchange(subscriber.deliver, nullptr), std::exchange(subscriber.inbox, {})};
    lock.unlock();
  }
  lock.lock();
}

void Feed::flush(const std::shared_ptr<Subscriber>& subscriber) {
  if (const std::shared_ptr<Guard> guard = guard_.lock()) {
    const Guard::Hold refuses_if_inside{*guard, Guard::Use::none};
  }
  Lock lock{mutex_};
  if (subscriber->caller == std::this_thread::get_id()) {
    throw Error("the callback of a subscription cannot wait for its own flush");
  }
  const auto is_running = [&] { return subscriber->caller != std::thread::id{}; };
  const auto distribute_and_wake = [&] {
    distribute(lock);
    const std::scoped_lock log_lock{log_mutex_};
    if (!ready_.empty()) queue_task();
    return is_task_queued_ ? queued_at_ + kPatienceOfFlush : Clock::now();
  };
  Clock::time_point help_at = distribute_and_wake();
  const std::uint64_t turns =
      subscriber->turns_taken + (is_running() ? 1 : 0) + (subscriber->needs_turn ? 1 : 0);
  while (subscriber->turns_taken < turns && !subscriber->has_ended) {
    if (!is_running() && Clock::now() >= help_at) {
      take_turn(*subscriber, lock);
      break;
    }
    ++subscriber->waiting_threads;
    is_running() ? turn_ended_.wait(lock) : void(turn_ended_.wait_until(lock, help_at));
    --subscriber->waiting_threads;
    if (subscriber->turns_taken < turns) help_at = distribute_and_wake();
  }
  if (subscriber->failure) std::rethrow_exception(subscriber->failure);
}

void Feed::unsubscribe(Subscriber& subscriber) noexcept {
  Lock lock{mutex_};
  subscriber.has_ended = true;
  if (subscriber.caller == std::this_thread::get_id()) return;
  ++subscriber.waiting_threads;
  turn_ended_.wait(lock, [&] { return subscriber.caller == std::thread::id{}; });
  release(subscriber, lock);
}

}  // namespace tamis::detail

namespace tamis {

Subscription::~Subscription() {
  if (feed_) feed_->unsubscribe(*subscriber_);
}

void Subscription::flush() const {
  // Copies, since the callback may destroy this object.
  if (const std::shared_ptr<detail::Feed> feed = feed_) feed->flush(std::shared_ptr{subscriber_});
}

}  // namespace tamis
