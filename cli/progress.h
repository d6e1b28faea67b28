#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>

namespace tamis::cli {

/// While it exists, shows on a terminal that work is going on, once that has taken a moment.
class Progress {
 public:
  /// `share` goes from 0 to 1 as the records are parsed, and must outlive this object.
  explicit Progress(std::string activity, const std::atomic<double>* share = nullptr);

 private:
  std::jthread ticker_;
};

}  // namespace tamis::cli
