#include <atomic>
#include <condition_variable>
#include <mutex>
#include <utility>

#include <tamis/detail/priority_lock.h>
#include <tamis/error.h>

namespace tamis::detail {
namespace {

thread_local const PriorityLock::Hold* innermost_hold = nullptr;

}  // namespace

/// While no writer is about, a reader changes one atomic word. Otherwise all go through the mutex.
class PriorityLock::State {
 public:
  explicit State(Priority priority) : priority_(priority) {}

  void lock_shared() {
    for (std::uint32_t word = word_.load(); (word & kWritersAbout) == 0;) {
      if (word_.compare_exchange_weak(word, word + 1)) return;
    }
    std::unique_lock lock{mutex_};
    if (!writing_ && (priority_ == Priority::readers || !has_writers())) {
      ++word_;
      return;
    }
    // A leaving writer counts the waiting readers in, so the next writer cannot slip ahead of them.
    ++waiting_readers_;
    const std::uint64_t admissions = admissions_;
    readers_turn_.wait(lock, [&] { return admissions_ != admissions; });
  }

  void unlock_shared() noexcept {
    if (word_.fetch_sub(1) != kWritersAbout + 1) return;
    const std::scoped_lock lock{mutex_};
    writers_turn_.notify_all();
  }

  void lock() {
    std::unique_lock lock{mutex_};
    const std::uint64_t ticket = next_ticket_++;
    word_ |= kWritersAbout;
    writers_turn_.wait(lock, [&] { return serving_ == ticket && word_ == kWritersAbout; });
    writing_ = true;
  }

  void unlock() noexcept {
    const std::scoped_lock lock{mutex_};
    writing_ = false;
    ++serving_;
    if (waiting_readers_ != 0 && (priority_ != Priority::writers || !has_writers())) {
      word_ += std::exchange(waiting_readers_, 0);
      ++admissions_;
      readers_turn_.notify_all();
    }
    if (has_writers()) {
      writers_turn_.notify_all();
    } else {
      word_ &= ~kWritersAbout;
    }
  }

  // Held only while the pointer is copied. libstdc++'s atomic<shared_ptr> takes a lock too, but one
  // that ThreadSanitizer cannot see.
  mutable std::mutex published_mutex;
  std::shared_ptr<const void> published;
  std::shared_ptr<const void> replaced;

 private:
  static constexpr std::uint32_t kWritersAbout = std::uint32_t{1} << 31;

  bool has_writers() const noexcept { return serving_ != next_ticket_; }

  const Priority priority_;
  std::atomic<std::uint32_t> word_ = 0;  // The readers inside, and kWritersAbout.
  std::mutex mutex_;
  std::condition_variable readers_turn_;
  std::condition_variable writers_turn_;
  bool writing_ = false;
  std::uint32_t waiting_readers_ = 0;
  std::uint64_t admissions_ = 0;
  std::uint64_t next_ticket_ = 0;
  std::uint64_t serving_ = 0;
};

PriorityLock::PriorityLock(Priority priority) : state_(std::make_unique<State>(priority)) {}

PriorityLock::~PriorityLock() = default;

std::shared_ptr<const void> PriorityLock::published() const {
  const std::scoped_lock lock{state_->published_mutex};
  return state_->published;
}

void PriorityLock::publish(std::shared_ptr<const void> snapshot) noexcept {
  {
    const std::scoped_lock lock{state_->published_mutex};
    state_->published.swap(snapshot);
  }
  state_->replaced = snapshot.use_count() > 1 ? std::move(snapshot) : nullptr;
}

PriorityLock::Hold::Hold(PriorityLock& lock, Use use)
    : lock_(lock), use_(use), outer_(innermost_hold) {
  for (const Hold* hold = outer_; hold != nullptr; hold = hold->outer_) {
    if (&hold->lock_ != &lock) continue;
    throw Error(
        "this thread is already inside read() or write() of the same Concurrent; "
        "use the index that the callback was given");
  }
  if (use == Use::read) lock.state_->lock_shared();
  if (use == Use::write) lock.state_->lock();
  innermost_hold = this;
}

PriorityLock::Hold::~Hold() {
  innermost_hold = outer_;
  if (use_ == Use::read) lock_.state_->unlock_shared();
  if (use_ == Use::write) lock_.state_->unlock();
}

}  // namespace tamis::detail
