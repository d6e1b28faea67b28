// Starts oneTBB's workers in a way that survives a system with no thread to spare.
//
// Left to itself, oneTBB starts them when work turns up, and mostly from other workers, where a
// refusal is an exception that nothing can catch. So before any work is handed out, we try whether
// the system has room for them all, lower oneTBB's limit if it has not, and make oneTBB start each
// from our own thread. They stay, so no later step needs a new one.
#pragma once

#include <string_view>

namespace tamis::detail {

/// Whether work may be handed to oneTBB's workers. If not, the caller must do it alone or fail;
/// a later call tries again. Quick once they have started.
bool start_workers();

/// The same for work that only a worker can do. Throws LimitError, with `what` for its opening
/// words, if none can be had: the system refuses a thread, or the workers stayed behind in the
/// process that forked this one.
void require_a_worker(std::string_view what);

/// For when oneTBB itself was refused a thread. Its count of workers is wrong from then on, and
/// waiting for them could hang, so `start_workers` returns false for good.
void abandon_workers() noexcept;

}  // namespace tamis::detail
