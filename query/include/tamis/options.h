#pragma once

#include <chrono>
#include <optional>
#include <stop_token>
#include <string>

namespace tamis {

/// How to run one query or bulk write. Only the time zone changes an answer.
struct Options {
  /// The most threads to use; 0 for all of the caller's oneTBB task arena. Small jobs stay on the
  /// calling thread anyway.
  unsigned threads = 0;
  /// A query throws `Cancelled` once this time has passed or a stop is requested. It looks before
  /// it starts, while it waits for a lock, and after every 65,536 rows. Writes ignore both.
  std::optional<std::chrono::steady_clock::time_point> deadline = std::nullopt;
  /// Stops a query on request, as `deadline` does on time.
  std::stop_token stop = {};
  /// The zone of calendar functions, and of the times that a query writes without an offset: a name
  /// such as "Europe/Oslo", or an offset such as "+05:30". Empty for UTC. A query throws QueryError
  /// for one that the system does not know.
  std::string time_zone = {};
};

}  // namespace tamis
