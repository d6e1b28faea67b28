#pragma once

#include <chrono>

#include <tamis/error.h>
#include <tamis/options.h>

namespace tamis::detail {

inline void throw_if_cancelled(const Options& options) {
  if (options.stop.stop_requested()) throw Cancelled("the query was cancelled");
  if (options.deadline && std::chrono::steady_clock::now() >= *options.deadline) {
    throw Cancelled("the query passed its deadline");
  }
}

}  // namespace tamis::detail
