#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include <boost/intrusive/list.hpp>

#include <tamis/detail/assert.h>
#include <tamis/detail/priority_lock.h>
#include <tamis/error.h>

#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

thread_local PriorityLock::Hold* innermost_hold = nullptr;

void relax_processor() noexcept {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// Tries for a few microseconds, which outlasts a single call. The pauses double, so that the
/// thread inside can make several calls while the lock's memory stays in its cache.
bool spin_briefly(const auto& succeeds) {
  for (int pauses = 2; pauses <= 32; pauses *= 2) {
    for (int i = 0; i < pauses; ++i) relax_processor();
    if (succeeds()) return true;
  }
  // With more threads than cores, this lets those in the queue take their turns and empty it.
  for (int turn = 0; turn < 4; ++turn) {
    std::this_thread::yield();
    if (succeeds()) return true;
  }
  return false;
}

}  // namespace

/// While no one queues, taking the lock and leaving it each change one atomic word. Otherwise
/// whoever leaves hands it on to those whose turn it is, so no newcomer can slip ahead of them.
class PriorityLock::State {
  using Clock = std::chrono::steady_clock;

 public:
  explicit State(Priority priority)
      : priority_(priority),
        bars_readers_(priority == Priority::readers ? kWriter : kWriter | kQueue) {}

  /// Returns how it was taken: `read`, `write`, or `none` with the snapshot set.
  Use take(Use use, const Options* options, std::shared_ptr<const void>& snapshot) {
    if (use == Use::none) return use;
    if (!try_take(use, snapshot)) [[unlikely]]
      wait(use, options, snapshot);
    return snapshot ? Use::none : use == Use::write ? Use::write : Use::read;
  }

  void leave_as_reader() noexcept {
    if ((word_.fetch_sub(1) & ~kPublished) != kQueue + 1) return;
    const std::scoped_lock lock{mutex_};
    admit(false);
  }

  void leave_as_writer() noexcept {
    std::uint32_t word = word_.load(std::memory_order_relaxed) & ~kQueue;
    if (word_.compare_exchange_strong(word, word & ~kWriter)) return;
    const std::scoped_lock lock{mutex_};
    word_ &= ~kWriter;
    admit(true);
  }

  void publish(std::shared_ptr<const void> snapshot) noexcept {
    {
      const std::scoped_lock lock{mutex_};
      published_.swap(snapshot);
      published_ ? word_ |= kPublished : word_ &= ~kPublished;
      admit(false);
    }
    replaced_ = published_ && snapshot.use_count() > 1 ? std::move(snapshot) : nullptr;
  }

  void hide() noexcept {
    if ((word_ & kPublished) != 0) word_ &= ~kPublished;
  }

  bool has_reader_to_pass() const noexcept { return passing_readers_ != 0; }

 private:
  static constexpr std::uint32_t kWriter = std::uint32_t{1} << 31;
  static constexpr std::uint32_t kQueue = kWriter >> 1;
  static constexpr std::uint32_t kPublished = kWriter >> 2;
  /// Longer than a sleeping thread takes to wake. Were it not, two threads that had once handed the
  /// lock to a sleeper would go on doing so.
  static constexpr std::chrono::microseconds kTimeAwake{200};

  struct Waiter : boost::intrusive::list_base_hook<> {
    Waiter(Use wanted, std::shared_ptr<const void>& out) : use(wanted), snapshot(out) {}

    Use use;
    std::shared_ptr<const void>& snapshot;
    /// Once it is set the waiter may be gone, unless it sleeps.
    std::atomic<bool> is_admitted = false;
    bool sleeps = false;
    std::condition_variable wake;
  };
  using Waiters = boost::intrusive::list<Waiter>;

  bool try_take(Use use, std::shared_ptr<const void>& snapshot) {
    std::uint32_t word = word_.load(std::memory_order_relaxed);
    if (use == Use::write) {
      return (word & ~kPublished) == 0 && word_.compare_exchange_strong(word, word | kWriter);
    }
    if (use == Use::read_or_pass && (word & kPublished) != 0) {
      const std::scoped_lock lock{mutex_};
      snapshot = published_;
      return snapshot != nullptr;
    }
    while ((word & bars_readers_) == 0) {
      if (word_.compare_exchange_weak(word, word + 1)) return true;
    }
    return false;
  }

  [[gnu::noinline]] void wait(Use use, const Options* options,
                              std::shared_ptr<const void>& snapshot) {
    if (spin_briefly([&] { return try_take(use, snapshot); })) return;
    Waiter waiter{use, snapshot};
    {
      const std::scoped_lock lock{mutex_};
      (use == Use::write ? writers_ : readers_).push_back(waiter);
      if (use == Use::read_or_pass) ++passing_readers_;
      word_ |= kQueue;
      admit(false);
    }
    for (const Clock::time_point end = Clock::now() + kTimeAwake; Clock::now() < end;) {
      if (waiter.is_admitted) return;
      std::this_thread::yield();
    }
    sleep(waiter, options != nullptr ? *options : Options{});
  }

  void sleep(Waiter& waiter, const Options& options) {
    const std::stop_callback on_stop{options.stop, [&] {
                                       const std::scoped_lock lock{mutex_};
                                       waiter.wake.notify_one();
                                     }};
    std::unique_lock lock{mutex_};
    waiter.sleeps = true;
    try {
      while (!waiter.is_admitted) {
        throw_if_cancelled(options);
        options.deadline ? void(waiter.wake.wait_until(lock, *options.deadline))
                         : waiter.wake.wait(lock);
      }
    } catch (...) {
      dequeue(waiter);
      admit(false);
      throw;
    }
  }

  // The rest need the mutex.

  void dequeue(Waiter& waiter) noexcept {
    Waiters& queue = waiter.use == Use::write ? writers_ : readers_;
    queue.erase(queue.iterator_to(waiter));
    if (waiter.use == Use::read_or_pass) --passing_readers_;
  }

  void let_in(Waiter& waiter) noexcept {
    dequeue(waiter);
    if (waiter.sleeps) waiter.wake.notify_one();
    waiter.is_admitted = true;
  }

  void admit(bool after_a_write) noexcept {
    for (auto next = readers_.begin(); (word_ & kPublished) != 0 && next != readers_.end();) {
      Waiter& reader = *next++;
      if (reader.use != Use::read_or_pass) continue;
      reader.snapshot = published_;
      let_in(reader);
    }
    // While there is a queue, no writer comes in but through this function.
    if (readers_.empty() && writers_.empty()) word_ &= ~kQueue;
    if ((word_ & (kWriter | kQueue)) != kQueue) return;
    if (writers_.empty() || priority_ == Priority::readers ||
        (after_a_write && priority_ != Priority::writers)) {
      word_ += static_cast<std::uint32_t>(readers_.size());
      while (!readers_.empty()) let_in(readers_.front());
    }
    std::uint32_t vacant = kQueue | (word_ & kPublished);
    if (!writers_.empty() && word_.compare_exchange_strong(vacant, vacant | kWriter)) {
      let_in(writers_.front());
    }
    if (readers_.empty() && writers_.empty()) word_ &= ~kQueue;
  }

  const Priority priority_;
  const std::uint32_t bars_readers_;
  std::atomic<std::uint32_t> word_ = 0;  // The readers inside, and the three flags.
  std::atomic<std::size_t> passing_readers_ = 0;
  // libstdc++'s atomic<shared_ptr> would take a lock too, but one that ThreadSanitizer cannot see.
  std::mutex mutex_;
  Waiters readers_;
  Waiters writers_;
  std::shared_ptr<const void> published_;
  std::shared_ptr<const void> replaced_;
};

PriorityLock::PriorityLock(Priority priority) : state_(std::make_unique<State>(priority)) {}

PriorityLock::~PriorityLock() = default;

void PriorityLock::publish(std::shared_ptr<const void> snapshot) noexcept {
  state_->publish(std::move(snapshot));
}

void PriorityLock::withdraw() noexcept { state_->publish(nullptr); }

void PriorityLock::hide() noexcept { state_->hide(); }

bool PriorityLock::has_reader_to_pass() const noexcept { return state_->has_reader_to_pass(); }

PriorityLock::Hold::Hold(PriorityLock& lock, Use use, const Options* options)
    : lock_(lock), outer_(innermost_hold) {
  for (const Hold* hold = outer_; hold != nullptr; hold = hold->outer_) {
    if (&hold->lock_ != &lock) continue;
    throw Error(
        "this thread is already inside read() or write() of the same Concurrent; "
        "use the index that the callback was given");
  }
  use_ = lock.state_->take(use, options, snapshot_);
  innermost_hold = this;
}

PriorityLock::Hold::~Hold() {
  TAMIS_ASSERT(innermost_hold == this);
  innermost_hold = outer_;
  release();
}

void PriorityLock::Hold::release() noexcept {
  if (use_ == Use::read) lock_.state_->leave_as_reader();
  if (use_ == Use::write) lock_.state_->leave_as_writer();
  use_ = Use::none;
}

void PriorityLock::Hold::become_writer() {
  if (use_ == Use::write) return;
  release();
  use_ = lock_.state_->take(Use::write, nullptr, snapshot_);
}

}  // namespace tamis::detail
