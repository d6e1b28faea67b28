#include "storage/attributes/columns/sketch.h"

#include <array>
#include <cstddef>
#include <functional>

namespace tamis::detail {

std::optional<SketchScale> SketchScale::fit(std::span<Key> sample) {
  // In a sorted column, bounds decide all blocks but two.
  if (std::is_sorted(sample.begin(), sample.end())) return std::nullopt;
  const auto outliers = static_cast<std::ptrdiff_t>(sample.size() / 100);
  std::partial_sort(sample.begin(), sample.begin() + outliers + 1, sample.end());
  const Key lowest = sample.begin()[outliers];
  std::partial_sort(sample.begin(), sample.begin() + outliers + 1, sample.end(), std::greater<>{});
  const Key spread = sample.begin()[outliers] - lowest;

  SketchScale scale;
  while (spread >> scale.shift > kLastBin - 2) ++scale.shift;
  const Key spare_bins = kLastBin - (spread >> scale.shift);
  scale.low = lowest - std::min(lowest, spare_bins / 2 << scale.shift);
  if (scale.shift == 0) return scale;

  // If one bin holds many rows, a range that cuts it must read every code anyway.
  std::array<std::size_t, kLastBin + 1> counts{};
  for (const Key key : sample) {
    if (++counts[scale.bin_of(key)] > sample.size() / 8) return std::nullopt;
  }
  return scale;
}

}  // namespace tamis::detail
