// Rows grouped by value: the form in which indexes are built in bulk.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <tamis/detail/key.h>

#include "storage/attributes/columns/row_keys.h"
#include "storage/base/geometry.h"

namespace tamis::detail {

/// Stands for one value in an index, and no other. Each form of index makes its own.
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

  void reserve(std::size_t values);

  /// The label of the first value that has several rows.
  std::optional<Label> first_repeated() const;

  /// The groups with these numbers, in this order.
  Groups reordered(std::span<const Row> values) const;

  void add(Label label, std::span<const Row> group) {
    labels.push_back(label);
    rows.insert(rows.end(), group.begin(), group.end());
    starts.push_back(rows.size());
  }
};

/// Groups `rows[i]` under `keys[i]`, in key order, with the keys as labels. Rows that share a key
/// must be strictly ascending. The keys' type changes only the speed.
Groups group_by_key(std::span<const Key> keys, std::span<const Row> rows, Type type = Type::text);

/// The same for rows with any number of keys. A row that repeats a key is grouped under it once.
Groups group_by_key(const RowKeys& values, Type type);

}  // namespace tamis::detail
