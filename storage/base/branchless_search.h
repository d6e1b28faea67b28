#pragma once

#include <cstddef>

namespace tamis::detail {

/// How many positions below `count` pass a test that holds up to some position and for none after.
/// A binary search whose branches depend only on `count`, for short arrays that are in the cache.
template <class Test>
[[gnu::always_inline]] inline std::size_t count_passing(std::size_t count, Test passes) {
  if (count == 0) return 0;
  std::size_t first = 0;
  while (count > 1) {
    const std::size_t half = count / 2;
    first = passes(first + half) ? first + half : first;
    count -= half;
  }
  return first + (passes(first) ? 1 : 0);
}

}  // namespace tamis::detail
