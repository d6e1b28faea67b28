// Building a table on a thread of its own, so that the caller can answer Ctrl-C at once.
#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>

#include "shared_table.h"

namespace tamis::python {

/// What the calling thread and the building thread share.
class Build {
 public:
  using Work = std::function<AnyTable(Build&)>;
  using Errand = std::function<void()>;

  /// Whether the work starts out using memory of the caller's. See `stop_borrowing`.
  enum class Borrows : bool { no, yes };

  /// Call it with the GIL. Gives or throws what `work` does, unless a signal handler raises first.
  /// Then the work is abandoned: it runs on until it next asks, so it must own what it uses, and it
  /// may not touch Python.
  static AnyTable run(Work work, Borrows borrows = Borrows::no);

  // The rest is for the work.

  /// Throws Cancelled if the caller has gone.
  void throw_if_abandoned() const;
  /// Runs an errand, which must not throw, on the calling thread. False, with nothing run, if the
  /// caller has gone.
  bool on_calling_thread(const Errand& errand);
  /// Until this is called, or the work ends, an interrupted caller waits.
  void stop_borrowing();

 private:
  void perform(const Work& work) noexcept;
  /// Runs errands for about so long, and tells whether the work has ended.
  bool serve(std::chrono::milliseconds span);
  void abandon();

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  const Errand* errand_ = nullptr;
  bool has_thread_ = true;
  bool borrows_ = false;
  bool abandoned_ = false;
  bool ended_ = false;
  // One of these is set before `ended_`.
  std::optional<AnyTable> table_;
  std::exception_ptr failure_;
};

}  // namespace tamis::python
