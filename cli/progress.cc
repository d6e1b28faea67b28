#include "progress.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "output.h"

namespace tamis::cli {
namespace {

using std::chrono::milliseconds;

void tick(const std::stop_token& stop, const std::string& activity,
          const std::atomic<double>* share) {
  const auto start = std::chrono::steady_clock::now();
  std::mutex mutex;
  std::unique_lock lock{mutex};
  std::condition_variable_any woken;
  for (milliseconds pause{400};
       !woken.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); });
       pause = milliseconds{100}) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    const double done = share != nullptr ? share->load() : 0;
    show_status(fmt::format("{}{} ({:.1f} s)", done < 1 ? activity : "indexing",
                            done > 0 && done < 1 ? fmt::format(" {:.0f}%", 100 * done) : "",
                            elapsed.count()));
  }
  show_status("");
}

}  // namespace

Progress::Progress(std::string activity, const std::atomic<double>* share) {
  if (isatty(STDERR_FILENO) == 0) return;
  try {
    ticker_ = std::jthread{tick, std::move(activity), share};
  } catch (const std::system_error&) {
    // The system has no thread to spare, and the work needs no progress line.
    return;
  }
}

}  // namespace tamis::cli
