#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <boost/container/small_vector.hpp>

#include <tamis/detail/key.h>

#include "storage/base/geometry.h"

namespace tamis::detail {

/// The keys of one row.
using KeyList = boost::container::small_vector<Key, 4>;

inline std::span<const Key> span_of(const KeyList& keys) { return {keys.data(), keys.size()}; }

inline void sort_without_repeats(KeyList& keys) {
  if (keys.size() < 2) return;
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

/// The keys of many rows.
struct RowKeys {
  /// Ascending.
  std::span<const Row> rows;
  std::vector<Key> keys;
  /// Where each row's keys start, and the end. Empty if every row has exactly one key.
  std::vector<std::size_t> starts;

  /// The keys of `rows[i]`.
  std::span<const Key> of(std::size_t i) const noexcept {
    if (starts.empty()) return {keys.data() + i, 1};
    return {keys.data() + starts[i], keys.data() + starts[i + 1]};
  }

  /// How many rows have a key.
  std::size_t valued_rows() const noexcept {
    if (starts.empty()) return rows.size();
    std::size_t count = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) count += starts[i] != starts[i + 1] ? 1 : 0;
    return count;
  }
};

}  // namespace tamis::detail
