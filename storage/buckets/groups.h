// Rows grouped by value: the form in which indexes are built in bulk.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/key.h>

#include "storage/rows/geometry.h"

namespace tamis::detail {

/// Stands for one value in an index, and no other. See ValueIndex for how each kind makes them.
using Label = std::uint64_t;

struct Groups {
  std::vector<Label> labels;
  /// The rows of value i, ascending, are those from `starts[i]` up to `starts[i + 1]`.
  std::vector<std::size_t> starts{0};
  std::vector<Row> rows;

  std::size_t size() const noexcept { return labels.size(); }

  std::span<const Row> rows_of(std::size_t value) const noexcept {
    return {rows.data() + starts[value], rows.data() + starts[value + 1]};
  }

  void add(Label label, std::span<const Row> group) {
    labels.push_back(label);
    rows.insert(rows.end(), group.begin(), group.end());
    starts.push_back(rows.size());
  }
};

/// Groups `rows[i]` under `keys[i]`, in key order, with the keys as labels. Rows that share a key
/// must be strictly ascending.
Groups group_by_key(std::span<const Key> keys, std::span<const Row> rows);

/// Sorts rows with the vectorised sort.
void sort_rows(std::span<Row> rows);

}  // namespace tamis::detail
