#pragma once

#include <chrono>
#include <cstddef>

namespace tamis::bench {

/// The mean of so many calls, so that a rare rebuild counts. Each is given its number.
double microseconds_of(std::size_t calls, const auto& call) {
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t number = 0; number < calls; ++number) call(number);
  const std::chrono::duration<double, std::micro> all = std::chrono::steady_clock::now() - start;
  return all.count() / static_cast<double>(calls);
}

}  // namespace tamis::bench
