#include "storage/base/parallel/tbb_calls.h"

#include <algorithm>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

// Null unless the program has ThreadSanitizer's runtime.
extern "C" __attribute__((weak)) void __tsan_acquire(void* address);
extern "C" __attribute__((weak)) void __tsan_release(void* address);
// The same for LeakSanitizer's.
extern "C" __attribute__((weak)) void __lsan_ignore_object(const void* address);

namespace tamis::detail::tbb_calls {
namespace {

void hand_over(void* address) {
  if (__tsan_release != nullptr) __tsan_release(address);
}

void take_over(void* address) {
  if (__tsan_acquire != nullptr) __tsan_acquire(address);
}

/// Orders the job after its caller's past, and before its future. Two addresses, so that copies of
/// the job are not ordered among themselves, which would hide their races.
template <class Dispatch>
void fork_and_join(Job job, Dispatch dispatch) {
  struct {
    void* fork;
    void* join;
  } marks{};
  hand_over(static_cast<void*>(&marks.fork));
  dispatch([&] {
    take_over(static_cast<void*>(&marks.fork));
    job.run(job.context);
    hand_over(static_cast<void*>(&marks.join));
  });
  take_over(static_cast<void*>(&marks.join));
}

}  // namespace

struct Arena {
  tbb::task_arena arena;
};

unsigned concurrency() {
  return std::min(static_cast<unsigned>(tbb::this_task_arena::max_concurrency()),
                  allowed_threads());
}

unsigned allowed_threads() {
  return static_cast<unsigned>(
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
}

void limit_threads_for_good(unsigned threads) {
  // Never destroyed, since lifting the limit would start threads. The pointer tells leak
  // checkers so.
  [[maybe_unused]] static const tbb::global_control* volatile limit = nullptr;
  limit = new tbb::global_control{tbb::global_control::max_allowed_parallelism, threads};
}

std::size_t worker_stack_bytes() {
  return tbb::global_control::active_value(tbb::global_control::thread_stack_size);
}

void run_copies(std::size_t copies, Job job) {
  fork_and_join(job, [copies](const auto& run) {
    // A context of our own: cancelling the caller's task group must not skip work unnoticed.
    tbb::task_group_context context{tbb::task_group_context::isolated};
    tbb::this_task_arena::isolate([&] {
      tbb::parallel_for(
          std::size_t{0}, copies, [&](std::size_t) { run(); }, tbb::simple_partitioner{}, context);
    });
  });
}

void run_isolated(Job job) {
  tbb::this_task_arena::isolate([job] { job.run(job.context); });
}

Arena* make_arena(unsigned threads, bool keeps_a_slot) {
  return new Arena{{static_cast<int>(threads), keeps_a_slot ? 1U : 0U}};
}

void destroy(Arena* arena) noexcept { delete arena; }

void execute(Arena* arena, Job job) {
  fork_and_join(job, [arena](const auto& run) { arena->arena.execute(run); });
}

void enqueue(Arena* arena, Job job) {
  // A process may end before a worker takes the job. Only oneTBB's own memory then points to it,
  // and LeakSanitizer does not look there.
  if (__lsan_ignore_object != nullptr) __lsan_ignore_object(job.context);
  hand_over(job.context);
  arena->arena.enqueue([job] {
    take_over(job.context);
    job.run(job.context);
  });
}

}  // namespace tamis::detail::tbb_calls
