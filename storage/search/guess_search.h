// The search behind every compact hash index: guess the position, then search exponentially.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace tamis::detail {

/// The first position below `count` at which `key_at` is at least `wanted`, or else `count`.
///
/// Evenly spread keys, such as hashes, take a few reads at any count. Other ascending keys take at
/// most about twice the reads of a binary search. Keys out of order give some position up to
/// `count`, and no read outside the range.
template <class KeyAt>
std::size_t guess_lower_bound(std::size_t count, std::uint64_t wanted, KeyAt key_at) {
  if (count == 0) return 0;
  const std::uint64_t first = key_at(0);
  const std::uint64_t last = key_at(count - 1);
  if (wanted <= first) return 0;
  if (wanted > last) return count;

  // From here on the key at `low` is below `wanted`, and the key at `high` is not.
  std::size_t low = 0;
  std::size_t high = count - 1;
  const double keys_per_unit = static_cast<double>(high) / static_cast<double>(last - first);
  const auto steps = [&](std::uint64_t units, std::size_t most) {
    return static_cast<std::size_t>(
        std::min(static_cast<double>(units) * keys_per_unit, static_cast<double>(most)));
  };

  // A guess among n hashes is off by about the square root of n, and so is the next by the root of
  // that; the third lands within a cache line or two.
  constexpr int kGuesses = 3;
  std::size_t guess = steps(wanted - first, high);
  bool upwards = true;
  for (int round = 0; round < kGuesses && high - low > 1; ++round) {
    guess = std::clamp(guess, low + 1, high - 1);
    const std::uint64_t found = key_at(guess);
    upwards = found < wanted;
    (upwards ? low : high) = guess;
    guess = upwards ? guess + steps(wanted - found, high - guess)
                    : guess - steps(found - wanted, guess - low);
  }

  for (std::size_t step = 1; step < high - low; step *= 2) {
    const std::size_t next = upwards ? low + step : high - step;
    const bool below = key_at(next) < wanted;
    (below ? low : high) = next;
    if (below != upwards) break;
  }
  while (high - low > 1) {
    const std::size_t middle = low + (high - low) / 2;
    (key_at(middle) < wanted ? low : high) = middle;
  }
  return high;
}

}  // namespace tamis::detail
