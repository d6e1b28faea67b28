// Searches for one entry hash in a bucket that lies in memory. Each search moves in steps, so that
// a batch can interleave many. Whatever the entries hold, it ends, and reads only inside them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <tamis/detail/prefetch.h>

#include "storage/keys/compact_index/hashing.h"

namespace tamis::detail::compact {

/// An entry has at least one byte after its hash.
inline std::uint32_t hash_of(const std::byte* entry) noexcept {
  return load<std::uint32_t>(entry) & kHashMask;
}

/// Where a hash would be among `count` evenly spread ones.
inline std::size_t expected_position(std::uint32_t hash, std::size_t count) noexcept {
  return std::uint64_t{hash} * count >> kHashBits;
}

/// At least one entry, and the hash to find.
struct Probe {
  const std::byte* entries;
  std::size_t count;
  std::size_t entry_size;
  std::uint32_t hash;

  const std::byte* at(std::size_t position) const noexcept {
    return entries + position * entry_size;
  }
};

/// For entries that ascend. Unlike `guess_lower_bound` it knows their range and spread, so its
/// guesses need neither the end entries, nor a division, nor a branch.
class SortedSearch {
 public:
  /// The first guess is off by about 40 entries, the next by 5, and then by 2 and by 1.
  static constexpr int kSteps = 3;

  SortedSearch() = default;
  explicit SortedSearch(const Probe& probe) noexcept
      : probe_(probe), position_(expected_position(probe.hash, probe.count)) {}

  /// What the next step reads.
  const std::byte* next() const noexcept { return probe_.at(position_); }

  void step() noexcept {
    const auto count = static_cast<std::int64_t>(probe_.count);
    const std::int64_t gap = std::int64_t{probe_.hash} - hash_of(next());
    const std::int64_t move = (gap * count + (1 << (kHashBits - 1))) >> kHashBits;
    position_ = std::clamp<std::int64_t>(static_cast<std::int64_t>(position_) + move, 0, count - 1);
  }

  /// The entry, or null.
  const std::byte* finish() const noexcept {
    const std::byte* entry = next();
    const std::byte* const last = probe_.at(probe_.count - 1);
    while (hash_of(entry) > probe_.hash && entry != probe_.entries) entry -= probe_.entry_size;
    while (hash_of(entry) < probe_.hash && entry != last) entry += probe_.entry_size;
    return hash_of(entry) == probe_.hash ? entry : nullptr;
  }

  /// The whole search, on its own. It asks at once for the lines that later steps are likely to
  /// read, and so waits for memory once.
  const std::byte* run() noexcept {
    constexpr std::ptrdiff_t kLine = 64;
    constexpr std::ptrdiff_t kReach = 6 * kLine;
    const std::byte* const guess = next();
    prefetch_line(guess);
    if (guess - probe_.entries >= kReach && probe_.at(probe_.count) - guess > kReach) {
      for (std::ptrdiff_t distance = kLine; distance <= kReach; distance += kLine) {
        prefetch_line(guess - distance);
        prefetch_line(guess + distance);
      }
    }
    for (int i = 0; i < kSteps; ++i) step();
    return finish();
  }

 private:
  Probe probe_;
  std::size_t position_;
};

/// In Eytzinger order, the position to visit after one that holds `found` instead of `wanted`.
inline std::size_t eytzinger_child(std::size_t position, std::uint32_t found,
                                   std::uint32_t wanted) noexcept {
  return 2 * position + 1 + static_cast<std::size_t>(found < wanted);
}

class EytzingerSearch {
 public:
  /// The depth of a bucket of 10,000 entries, less the step that `finish` takes.
  static constexpr int kSteps = 13;

  EytzingerSearch() = default;
  explicit EytzingerSearch(const Probe& probe) noexcept : probe_(probe), position_(0) {}

  /// What the next step reads.
  const std::byte* next() const noexcept { return probe_.at(position_); }

  /// Stays put at the entry, or at a leaf.
  void step() noexcept {
    const std::uint32_t found = hash_of(next());
    const std::size_t child = eytzinger_child(position_, found, probe_.hash);
    position_ = found != probe_.hash && child < probe_.count ? child : position_;
  }

  /// The entry, or null. It fetches three levels ahead, where eight slots lie together.
  const std::byte* finish() noexcept {
    while (position_ < probe_.count) {
      if (const std::size_t ahead = 8 * position_ + 7; ahead + 8 < probe_.count) {
        prefetch_line(probe_.at(ahead));
        prefetch_line(probe_.at(ahead + 8) - 1);
      }
      const std::uint32_t found = hash_of(next());
      if (found == probe_.hash) return next();
      position_ = eytzinger_child(position_, found, probe_.hash);
    }
    return nullptr;
  }

 private:
  Probe probe_;
  std::size_t position_;
};

}  // namespace tamis::detail::compact
