// Reading the keys of many rows, a few at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "storage/attributes/attribute_reader.h"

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
  enum class Repeats : std::uint8_t { keep, drop };

  /// `repeats` is about a value that one many-valued row holds twice.
  KeyBatches(const AttributeReader& attribute, std::span<const Row> rows,
             Repeats repeats = Repeats::keep)
      : attribute_(attribute), rows_(rows), repeats_(repeats) {}

  /// False once the rows are used up. The batch lasts until the next call, and may be empty.
  bool next(KeyBatch& batch);

 private:
  static constexpr std::size_t kBatchRows = 512;

  KeyBatch read_lists(std::span<const Row> rows);
  KeyBatch read_block(std::span<const Row> rows);

  const AttributeReader& attribute_;
  std::span<const Row> rows_;
  Repeats repeats_;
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

/// Not for many-valued attributes.
inline const BlockView& block_of(const AttributeReader& attribute, Row row) {
  return attribute.blocks(row / kChunkRows)[row / kBlockRows % kChunkBlocks];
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

}  // namespace tamis::detail
