// The only code that calls oneTBB.
//
// Packaged oneTBB is not built for ThreadSanitizer, which therefore cannot see how it orders
// threads. So this one file is compiled without instrumentation, and tells the sanitizer of each
// fork and join itself. It is always optimised and takes plain function pointers, so that it shares
// no inline function with instrumented code.
#pragma once

#include <cstddef>

namespace tamis::detail::tbb_calls {

struct Job {
  void (*run)(void* context) noexcept;
  void* context;
};

/// The most threads in the caller's arena, and in the whole process. Both count the caller.
unsigned concurrency();
unsigned allowed_threads();
void limit_threads_for_good(unsigned threads);
std::size_t worker_stack_bytes();

/// Runs the job `copies` times in the caller's arena, and meanwhile nothing else on this thread.
void run_copies(std::size_t copies, Job job);
/// Runs the job on this thread, which takes no outside task if the job waits for tasks of its own.
void run_isolated(Job job);

struct Arena;
/// With `keeps_a_slot`, one of the `threads` is a caller of `execute`.
Arena* make_arena(unsigned threads, bool keeps_a_slot);
void destroy(Arena* arena) noexcept;
void execute(Arena* arena, Job job);
/// Returns at once. The context must be the job's alone. If a thread is refused, this throws
/// std::runtime_error though the job has been queued.
void enqueue(Arena* arena, Job job);

}  // namespace tamis::detail::tbb_calls
