#pragma once

#include <cstdint>

namespace tamis {

/// Who goes first when readers and writers of a `Concurrent` meet. Writers always go in order of
/// arrival, and every choice isolates readers from what the index itself holds.
enum class Priority : std::uint8_t {
  readers,    ///< A reader waits only for a running write; steady reading can starve writers.
  writers,    ///< Waiting writers go first; steady writing can starve readers.
  fair,       ///< The two take turns, so neither starves.
  snapshots,  ///< Each commit publishes a snapshot, and readers use that. Neither waits for the
              ///< other.
};

}  // namespace tamis
