#pragma once

#include <cstdint>
#include <memory>

#include <tamis/priority.h>

namespace tamis::detail {

/// A readers-writer lock with a choice of priority, and a place to publish a snapshot.
class PriorityLock {
 public:
  enum class Use : std::uint8_t {
    read,
    write,
    none,  ///< Takes nothing, but counts as entering.
  };

  /// Holds the lock for its lifetime, on the stack. Throws Error if this thread is inside already.
  class Hold {
   public:
    Hold(PriorityLock& lock, Use use);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

   private:
    PriorityLock& lock_;
    Use use_;
    const Hold* outer_;
  };

  explicit PriorityLock(Priority priority);
  ~PriorityLock();

  std::shared_ptr<const void> published() const;
  /// For the writer. A replaced snapshot that readers still use is kept until the next call, so
  /// that freeing its pages falls to a writer and delays no reader.
  void publish(std::shared_ptr<const void> snapshot) noexcept;

 private:
  class State;

  std::unique_ptr<State> state_;
};

}  // namespace tamis::detail
