// Parallel steps, on oneTBB.
#pragma once

#include <cstddef>
#include <functional>

namespace tamis::detail {

/// How many threads work may use here: the caller's task arena, capped by `limit` unless that is 0.
unsigned available_threads(unsigned limit = 0);

/// The cap for work on this many rows: 1 if other threads would take longer to start than to help.
constexpr unsigned threads_for(std::size_t rows) { return rows < 4096 ? 1 : 0; }

/// Calls `piece(i)` for each i below `count`, on at most `threads` threads (0: no cap) of the
/// caller's task arena. If a piece throws, later ones are skipped and the exception of the lowest
/// piece is rethrown. While it waits, the caller runs no unrelated task, so it may hold a lock.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& piece,
                  unsigned threads = 0);

/// Runs `work` on this thread. If it waits for oneTBB tasks of its own, it takes no others
/// meanwhile.
void isolated(void (*work)(void* context), void* context);
template <class Work>
void isolated(Work work) {
  isolated([](void* context) { (*static_cast<Work*>(context))(); }, &work);
}

/// Runs `work` so that all parallel steps inside it, nested or not, share `threads` threads
/// (0: no cap).
void with_threads(unsigned threads, const std::function<void()>& work);

}  // namespace tamis::detail
