// The part of a Concurrent that does not depend on its container.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include <tamis/detail/core.h>
#include <tamis/detail/priority_lock.h>
#include <tamis/subscription.h>

namespace tamis::detail {

/// A container's lock, transactions and standing queries. Its watches keep it alive.
///
/// A transaction writes in place and logs what it replaces, so it costs what it changes. A write
/// that rebuilds or replaces the index takes a checkpoint instead: a copy of the state, after which
/// nothing more need be logged. Undoing the log on that copy gives the last committed state, which
/// a long transaction publishes, so that short queries need not wait for it.
///
/// Undoing can run out of memory. It then stays pending, and whoever takes the lock next goes on
/// with it, so no one ever sees a state in between.
class Guard : public std::enable_shared_from_this<Guard> {
 public:
  using Use = PriorityLock::Use;

  /// Also throws what a pending rollback throws.
  class Hold : public PriorityLock::Hold {
   public:
    Hold(Guard& guard, Use use, const Options* options = nullptr)
        : PriorityLock::Hold(guard.lock_, use, options) {
      if (is_locked() && guard.is_rollback_pending_) [[unlikely]] {
        become_writer();
        guard.roll_back();
      }
    }
  };

  /// One transaction over guards whose write locks are held, in the order of their addresses.
  class Transaction {
   public:
    explicit Transaction(std::span<Guard* const> guards);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    /// Does all that a commit could fail at. The destructor then commits.
    void prepare_commit();
    void abandon() noexcept { is_prepared_ = false; }

   private:
    std::span<Guard* const> guards_;
    bool is_prepared_ = false;
  };

  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  virtual ~Guard();

  bool publishes_commits() const noexcept { return publishes_commits_; }

  // These need the lock.

  virtual const Core& core() const noexcept = 0;
  virtual std::shared_ptr<const void> copy_item(std::uint32_t row) const = 0;

  // The rest need the write lock.

  /// Whether anything can fail after a write of one row, which is otherwise all or nothing already.
  bool needs_transactions() const noexcept;
  bool is_in_transaction() const noexcept { return is_in_transaction_; }
  Subscription subscribe(const Query& query, Delivery deliver);
  /// Gives the container a state that no result and no running query shares.
  virtual void unshare_state() = 0;

  /// The core calls these before it changes, and before an object's page is claimed.
  void expect_write(std::size_t rows, std::size_t size) noexcept;
  void expect_rebuild() noexcept;
  /// Takes over the watches of a core that has no guard.
  void adopt_watches(Core& core, bool same_content) noexcept;

 protected:
  explicit Guard(Priority priority);

  PriorityLock& lock() noexcept { return lock_; }
  UndoLog& undo_log() noexcept { return *undo_log_; }
  void attach(Core& core) noexcept;
  static void detach(Core& core) noexcept;

 private:
  /// Does all that beginning could fail at.
  virtual void prepare_start() = 0;
  virtual void start_logging() noexcept = 0;
  /// Copies the state, and stops logging. A second call does nothing.
  virtual void take_checkpoint() noexcept = 0;
  /// Undoes the log on the checkpoint, and returns a container with that state.
  virtual std::shared_ptr<const void> restore_checkpoint() = 0;
  /// Returns whether the transaction replaced the container.
  virtual bool prepare_outcome() = 0;
  virtual void keep_outcome() noexcept = 0;
  virtual void abandon_outcome() noexcept = 0;
  /// After `abandon_outcome`. If this throws, it may be called again.
  virtual void restore_start() = 0;

  void begin() noexcept;
  void prepare();
  void end(bool commits) noexcept;
  void publish_start() noexcept;
  void roll_back();

  PriorityLock lock_;
  const bool publishes_commits_;
  bool is_rollback_pending_ = false;
  bool is_in_transaction_ = false;
  // These describe the present transaction.
  bool has_published_start_ = false;
  bool has_prepared_feed_ = false;
  std::size_t rows_written_ = 0;
  std::unique_ptr<UndoLog> undo_log_;
  std::shared_ptr<StandingQueries> standing_;
  std::shared_ptr<Feed> feed_;  // Null until the first subscription.
};

}  // namespace tamis::detail
