#pragma once

#include <atomic>
#include <chrono>
#include <span>
#include <string>

#include <tamis/query.h>

#include "dataset.h"
#include "request.h"

namespace tamis::cli {

/// Adds up the time that some steps take.
class Stopwatch {
 public:
  /// Returns what `work` does.
  template <class Work>
  auto time(const Work& work) {
    const struct Lap {
      Stopwatch& watch;
      std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
      ~Lap() { watch.total_ += std::chrono::steady_clock::now() - start; }
    } lap{*this};
    return work();
  }

  double milliseconds() const { return total_.count(); }

 private:
  std::chrono::duration<double, std::milli> total_{};
};

struct Timings {
  Stopwatch loading;
  /// Without the printing.
  Stopwatch answering;
};

/// Set by a signal handler to end a long answer early, with Cancelled.
inline std::atomic<bool> interrupted = false;

/// Throws UsageError if the request's output would replace a file that it should not.
void check_output(const Request& request, std::span<const std::string> inputs);

/// Prints or saves the answer. `query` is the request's, parsed.
void answer(const Request& request, const Query& query, Dataset& data, unsigned threads,
            Timings& timings);

}  // namespace tamis::cli
