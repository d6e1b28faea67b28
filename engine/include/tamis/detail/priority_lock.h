#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <tamis/options.h>
#include <tamis/priority.h>

namespace tamis::detail {

/// A readers-writer lock with a choice of priority, and a place to publish a snapshot.
class PriorityLock {
 public:
  enum class Use : std::uint8_t {
    read,
    read_or_pass,  ///< Takes the published snapshot instead, if there is one or one comes first.
    write,
    none,  ///< Takes nothing, but counts as entering.
  };

  /// Holds the lock for its lifetime, on one thread. Throws Error if this thread is inside already,
  /// and Cancelled if a reader's options end its wait.
  class Hold {
   public:
    Hold(PriorityLock& lock, Use use, const Options* options = nullptr);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

    bool is_locked() const noexcept { return use_ != Use::none; }
    /// The snapshot, if the lock was passed.
    const void* snapshot() const noexcept { return snapshot_.get(); }
    const std::shared_ptr<const void>& shared_snapshot() const noexcept { return snapshot_; }

    /// Lets go early. The thread still counts as inside.
    void release() noexcept;
    /// Others may come in between.
    void become_writer();

   private:
    PriorityLock& lock_;
    Use use_ = Use::none;
    Hold* outer_;
    std::shared_ptr<const void> snapshot_;
  };

  explicit PriorityLock(Priority priority);
  ~PriorityLock();

  // For the writer.

  /// A replaced snapshot that readers still use is kept until the next call, so that freeing its
  /// pages falls to a writer and delays no reader.
  void publish(std::shared_ptr<const void> snapshot) noexcept;
  void withdraw() noexcept;
  /// Readers wait for the next `publish`, or for the lock. It destroys nothing.
  void hide() noexcept;
  /// Whether publishing would let a waiting reader go on.
  bool has_reader_to_pass() const noexcept;

 private:
  class State;

  std::unique_ptr<State> state_;
};

}  // namespace tamis::detail
