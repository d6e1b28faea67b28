#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include <tamis/detail/key.h>

namespace tamis::detail {

/// Sorts keys into 256 bins, in order: equal steps over the bulk of a block's keys, with the
/// outliers in the first and last. A scan reads one byte of bin for each row, and the full code
/// only for rows in a bin that an end of its range cuts. Scans wait on memory, so fewer bytes win.
struct SketchScale {
  static constexpr Key kLastBin = 255;

  Key low = 0;
  std::uint32_t shift = 0;

  std::uint8_t bin_of(Key key) const noexcept {
    return static_cast<std::uint8_t>(std::min((std::max(key, low) - low) >> shift, kLastBin));
  }

  /// A scale for a block with these keys, sampled in row order; nothing if it would not pay.
  static std::optional<SketchScale> fit(std::span<Key> sample);
};

}  // namespace tamis::detail
