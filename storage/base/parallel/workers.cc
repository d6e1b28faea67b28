#include "storage/base/parallel/workers.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <fmt/core.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <tamis/error.h>

#include "storage/base/parallel/arena.h"
#include "storage/base/parallel/tbb_calls.h"

namespace tamis::detail {
namespace {

std::mutex starting_workers;
std::atomic<unsigned> started_workers = 0;
std::atomic<bool> workers_abandoned = false;

/// A child has only the thread that forked it, while oneTBB goes on counting its old workers.
enum class Origin : std::uint8_t { has_own_workers, forked, lost_workers };
std::atomic<Origin> origin = Origin::has_own_workers;

[[maybe_unused]] const int fork_handler = ::pthread_atfork(nullptr, nullptr, [] {
  origin = started_workers != 0 || origin == Origin::lost_workers ? Origin::lost_workers
                                                                  : Origin::forked;
  if (origin == Origin::lost_workers) abandon_workers();
});

/// The parent may have used oneTBB without tamis, and only trying can tell.
bool does_a_worker_answer() {
  const auto answered = std::make_shared<std::promise<void>>();
  auto arena = std::make_unique<Arena>(1, false);
  const std::future<void> answer = answered->get_future();
  arena->enqueue([answered] { answered->set_value(); });
  if (answer.wait_for(std::chrono::seconds{1}) == std::future_status::ready) return true;
  arena.release();  // NOLINT(bugprone-unused-return-value): closing it could hang.
  return false;
}

/// How many more threads like oneTBB's the system allows at once, up to `wanted`.
unsigned room_for_threads(unsigned wanted) {
  struct Trial {
    std::mutex* gate;
    pthread_t thread;
    long id;
  };
  const auto wait_at_gate = [](void* context) -> void* {
    Trial& trial = *static_cast<Trial*>(context);
    trial.id = ::syscall(SYS_gettid);
    const std::scoped_lock pass{*trial.gate};
    return nullptr;
  };
  std::mutex gate;
  std::vector<Trial> trials(wanted, {&gate, {}, 0});
  unsigned room = 0;
  {
    const std::scoped_lock closed{gate};
    pthread_attr_t attributes;
    ::pthread_attr_init(&attributes);
    ::pthread_attr_setstacksize(&attributes, tbb_calls::worker_stack_bytes());
    while (room < wanted &&
           ::pthread_create(&trials[room].thread, &attributes, wait_at_gate, &trials[room]) == 0) {
      ++room;
    }
    ::pthread_attr_destroy(&attributes);
  }
  trials.resize(room);
  for (const Trial& trial : trials) {
    ::pthread_join(trial.thread, nullptr);
    // A joined thread counts against the limits until the kernel has forgotten its ID. A debugger
    // can put that off, so the wait is bounded.
    for (int turn = 0; turn < 1000 && ::syscall(SYS_tgkill, ::getpid(), trial.id, 0) == 0; ++turn) {
      std::this_thread::yield();
    }
  }
  return room;
}

/// oneTBB ends all of its workers when the last thread that used it ends.
struct WorkerEndNotice {
  WorkerEndNotice() = default;
  WorkerEndNotice(const WorkerEndNotice&) = delete;
  WorkerEndNotice& operator=(const WorkerEndNotice&) = delete;
  ~WorkerEndNotice() { started_workers = 0; }
};

/// Raises the demand for workers by one at a time, which oneTBB meets from the calling thread. Each
/// job holds its worker until all have been asked for.
void demand_workers(unsigned count) {
  std::promise<void> all_asked_for;  // Its destructor ends the wait, also after an exception.
  const auto hold = [gate = all_asked_for.get_future().share()] {
    gate.wait();
    thread_local const WorkerEndNotice notice;
  };
  for (unsigned i = 0; i < count && !workers_abandoned; ++i) {
    // An arena outlives its handle until its jobs are done.
    auto arena = std::make_unique<Arena>(1, false);
    try {
      arena->enqueue(hold);
    } catch (const LimitError&) {
      abandon_workers();  // Something else took the room meanwhile.
    }
    // NOLINTNEXTLINE(bugprone-unused-return-value): closing an arena after a refusal could hang.
    if (workers_abandoned) arena.release();
  }
}

}  // namespace

bool start_workers() {
  // Queued work gets a worker even where oneTBB is limited to one thread.
  const auto allowed = [] { return std::max(tbb_calls::allowed_threads(), 2U) - 1; };
  if (workers_abandoned) return false;
  if (started_workers >= allowed()) return true;

  const std::scoped_lock lock{starting_workers};
  const unsigned started = started_workers;
  unsigned wanted = allowed();
  if (workers_abandoned || started >= wanted) return !workers_abandoned;
  // Where threads or address space are short, half of what is left stays with the program.
  const unsigned missing = wanted - started;
  if (const unsigned room = room_for_threads(missing + 1); room <= missing) {
    wanted = started + room / 2;
    if (wanted == 0) return false;
    tbb_calls::limit_threads_for_good(wanted + 1);
  }
  demand_workers(wanted);
  started_workers = wanted;
  return !workers_abandoned;
}

void require_a_worker(std::string_view what) {
  const bool started = start_workers();
  if (started && origin == Origin::forked) {
    origin = does_a_worker_answer() ? Origin::has_own_workers : Origin::lost_workers;
  }
  if (origin == Origin::lost_workers) {
    abandon_workers();
    throw LimitError(fmt::format(
        "{}: this process was forked after oneTBB had started, and has none of its threads; fork "
        "before the first parallel step, or use exec",
        what));
  }
  if (started) return;
  throw LimitError(fmt::format(
      "{}: the system refuses it a thread; raise the limit on processes or memory", what));
}

void abandon_workers() noexcept { workers_abandoned = true; }

}  // namespace tamis::detail
