#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <tamis/detail/prefetch.h>

#include "storage/base/guess_search.h"

namespace tamis::detail::id_mapper {

/// Makes the first guess of a search land within a few rows, which saves a cache miss or two.
///
/// It cuts the range of the keys into equal cells, and remembers the row at which a cell starts
/// once a search has needed it; so making a guide reads no rows. Threads may share a guide: those
/// that race to fill a cell store the same number.
class SearchGuide {
 public:
  SearchGuide() = default;

  /// For `count` rows, whose keys go from `first` to `last`.
  SearchGuide(std::size_t count, std::uint64_t first, std::uint64_t last)
      : count_(count), first_(first), last_(std::max(first, last)) {
    const auto bit_width = [](std::uint64_t number) { return 64 - std::countl_zero(number); };
    const int cell_bits = std::clamp(bit_width(count / kRowsPerCell), 1, kMostCellBits);
    shift_ = std::max(bit_width(last_ - first_) - cell_bits, 0);
    starts_ = std::vector<std::atomic<std::size_t>>(((last_ - first_) >> shift_) + 1);
  }

  /// As `guess_lower_bound`. Every call must be given the same keys. `address_of` says
  /// where a row lies, for prefetching.
  template <class KeyAt, class AddressOf>
  std::size_t lower_bound(std::uint64_t wanted, KeyAt key_at, AddressOf address_of) const {
    if (wanted <= first_) return 0;
    if (wanted > last_) return count_;
    const std::uint64_t offset = wanted - first_;
    const std::size_t low = start_of(offset >> shift_, key_at);
    const std::size_t high = start_of((offset >> shift_) + 1, key_at);
    if (high <= low) return low;

    const std::size_t rows = high - low;
    const auto in_cell = [=](std::size_t row) { return key_at(low + row); };
    if (rows > kMostRowsForOneGuess) return low + guess_lower_bound(rows, wanted, in_cell);
    // How far into its cell the key lies, in units of 2^-32.
    const std::uint64_t fraction = offset << (63 - shift_) << 1 >> 32;
    const std::size_t guess = fraction * rows >> 32;
    // Together, or the search would miss these cache lines one after another.
    if (low + guess >= kPrefetchedRows && count_ - (low + guess) > kPrefetchedRows) {
      for (std::size_t away = 2; away <= kPrefetchedRows; away += 2) {
        prefetch_line(address_of(low + guess - away));
        prefetch_line(address_of(low + guess + away));
      }
    }
    return low + gallop_lower_bound(rows, guess, wanted, in_cell);
  }

 private:
  static constexpr std::size_t kRowsPerCell = 64;
  /// 128 KiB, which stays in the processor's cache.
  static constexpr int kMostCellBits = 14;
  static constexpr std::size_t kMostRowsForOneGuess = 4096;
  /// On each side of a guess.
  static constexpr std::size_t kPrefetchedRows = 8;

  template <class KeyAt>
  std::size_t start_of(std::size_t cell, KeyAt key_at) const {
    if (cell == 0) return 0;
    if (cell == starts_.size()) return count_;
    const std::size_t known = starts_[cell].load(std::memory_order_relaxed);
    return known != 0 ? known : learn_start_of(cell, key_at);
  }

  template <class KeyAt>
  [[gnu::noinline]] std::size_t learn_start_of(std::size_t cell, KeyAt key_at) const {
    const std::size_t start = guess_lower_bound(count_, first_ + (cell << shift_), key_at);
    starts_[cell].store(start, std::memory_order_relaxed);
    return start;
  }

  std::size_t count_ = 0;
  std::uint64_t first_ = 0;
  std::uint64_t last_ = 0;
  int shift_ = 0;
  /// Zero until known; only the first cell starts at row 0.
  mutable std::vector<std::atomic<std::size_t>> starts_;
};

}  // namespace tamis::detail::id_mapper
