// The search behind every compact hash index: guess the position, then search exponentially.
//
// Each function here gives the first position below `count` at which `key_at` is at least `wanted`,
// or else `count`. Keys out of order give some position up to `count`, and no read outside the
// range.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace tamis::detail {

/// A binary search, for an answer known to lie from `low` to `high` inclusive.
template <class KeyAt>
std::size_t bisect_lower_bound(std::size_t low, std::size_t high, std::uint64_t wanted,
                               KeyAt key_at) {
  while (low < high) {
    const std::size_t middle = low + (high - low) / 2;
    if (key_at(middle) < wanted) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/// Searches outwards from `start`, which is below `count`, in steps that double.
template <class KeyAt>
std::size_t gallop_lower_bound(std::size_t count, std::size_t start, std::uint64_t wanted,
                               KeyAt key_at) {
  std::size_t step = 1;
  if (key_at(start) < wanted) {
    for (; step < count - start && key_at(start + step) < wanted; step *= 2) start += step;
    return bisect_lower_bound(start + 1, std::min(start + step, count), wanted, key_at);
  }
  for (; step <= start && key_at(start - step) >= wanted; step *= 2) start -= step;
  return bisect_lower_bound(step <= start ? start - step + 1 : 0, start, wanted, key_at);
}

/// Evenly spread keys, such as hashes, take a few reads at any count. Other ascending keys take at
/// most about twice the reads of a binary search.
template <class KeyAt>
std::size_t guess_lower_bound(std::size_t count, std::uint64_t wanted, KeyAt key_at) {
  if (count == 0) return 0;
  const std::uint64_t first = key_at(0);
  const std::uint64_t last = key_at(count - 1);
  if (wanted <= first) return 0;
  if (wanted > last) return count;

  // Keys are halved so that their difference has room for a sign, which saves a branch.
  const auto top = static_cast<double>(count - 1);
  const double slope = 2 * top / static_cast<double>(last - first);
  const auto distance_from = [&](std::uint64_t key) {
    return slope * static_cast<double>(static_cast<std::int64_t>(wanted / 2 - key / 2));
  };
  const auto position = [&](double guess) {
    return std::min(static_cast<std::size_t>(std::clamp(guess, 0.0, top)), count - 1);
  };

  // A guess among n hashes is off by about the square root of n, and so is the next by the root of
  // that; the third lands within a cache line or two.
  double guess = distance_from(first);
  const double error = distance_from(key_at(position(guess)));
  // So far off, the keys are uneven. A binary search then wins, as its first reads stay cached.
  if (std::abs(error) > top / 64 + 64) return bisect_lower_bound(0, count, wanted, key_at);
  guess += error;
  guess += distance_from(key_at(position(guess)));
  return gallop_lower_bound(count, position(guess), wanted, key_at);
}

}  // namespace tamis::detail
