#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace tamis::detail {

/// Durations in fixed memory: sixteen bins for each doubling.
class LatencyHistogram {
 public:
  void add(std::chrono::nanoseconds latency) noexcept {
    const auto nanoseconds = static_cast<std::uint64_t>(std::max<std::int64_t>(latency.count(), 0));
    const auto shift =
        static_cast<std::size_t>(std::bit_width(nanoseconds / (2 * kBinsPerDoubling)));
    ++counts_[shift * kBinsPerDoubling + (nanoseconds >> shift)];
    ++total_;
    longest_ = std::max(longest_, nanoseconds);
  }

  /// At least this share of the durations are no longer than the one returned.
  std::chrono::nanoseconds percentile(double share) const noexcept {
    const auto wanted = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(total_)));
    std::size_t bin = 0;
    for (std::uint64_t seen = counts_[0]; seen < wanted;) seen += counts_[++bin];
    const std::size_t shift = std::max<std::size_t>(bin / kBinsPerDoubling, 1) - 1;
    const std::uint64_t top = ((bin - shift * kBinsPerDoubling + 1) << shift) - 1;
    return std::chrono::nanoseconds{std::min(top, longest_)};
  }

 private:
  static constexpr std::size_t kBinsPerDoubling = 16;

  std::array<std::uint64_t, 64 * kBinsPerDoubling> counts_{};
  std::uint64_t total_ = 0;
  std::uint64_t longest_ = 0;
};

}  // namespace tamis::detail
