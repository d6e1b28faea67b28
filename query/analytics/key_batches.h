// Reading the keys of many rows, a few at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <tamis/detail/parallel.h>

#include "query/analytics/key_reader.h"

namespace tamis::detail {

/// Keys, each with the position of its row among the rows asked for.
struct KeyBatch {
  std::span<const Key> keys;
  /// Empty if the keys belong to consecutive rows, from `first` on.
  std::span<const std::size_t> positions;
  std::size_t first = 0;

  std::size_t position(std::size_t i) const noexcept {
    return positions.empty() ? first + i : positions[i];
  }
};

/// Gives the keys of rows in use, which ascend and may repeat. Rows with no value are passed over.
class KeyBatches {
 public:
  KeyBatches(const KeyReader& reader, std::span<const Row> rows)
      : reader_(reader), batches_(reader), rows_(rows) {}

  /// False once the rows are used up. The batch lasts until the next call, and may be empty.
  bool next(KeyBatch& batch);

 private:
  KeyBatch read_lists(std::span<const Row> rows);
  KeyBatch read_lanes(std::span<const Row> rows);

  const KeyReader& reader_;
  BatchReader batches_;
  std::span<const Row> rows_;
  std::size_t done_ = 0;
  std::array<Key, kBatchRows> keys_;
  std::array<std::size_t, kBatchRows> positions_;
  std::vector<Key> list_keys_;
  std::vector<std::size_t> list_positions_;
};

/// The first of some ascending rows, and all that share its block.
inline std::span<const Row> leading_block(std::span<const Row> rows) {
  const std::size_t end = (rows.front() / kBlockRows + 1) * kBlockRows;
  if (rows.back() < end) return rows;
  return {rows.begin(), std::lower_bound(rows.begin(), rows.end(), end)};
}

/// Share `piece` of `size` items that are cut into `pieces` even shares.
struct Share {
  Share(std::size_t size, std::size_t piece, std::size_t pieces)
      : first(size * piece / pieces), count(size * (piece + 1) / pieces - first) {}

  template <class Item>
  std::span<Item> of(std::span<Item> items) const {
    return items.subspan(first, count);
  }

  std::size_t first;
  std::size_t count;
};

/// Waking a thread pays only if it gets at least this many rows.
inline constexpr std::size_t kRowsPerShare = 32'768;

/// Calls `work(first, end)` for runs of up to kRowsPerShare items, in parallel.
template <class Work>
void for_each_share(std::size_t items, unsigned threads, const Work& work) {
  if (items <= kRowsPerShare) return work(0, items);
  const auto run = [&](std::size_t share) {
    work(share * kRowsPerShare, std::min(items, (share + 1) * kRowsPerShare));
  };
  parallel_for(ceil_div(items, kRowsPerShare), run, threads);
}

}  // namespace tamis::detail
