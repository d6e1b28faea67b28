#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <tamis/detail/page_table.h>

#include "storage/attributes/columns/row_keys.h"
#include "storage/base/memory/cow_array.h"

namespace tamis::detail {

/// Row to keys, for many-valued attributes. Order and repeats are kept.
class ListColumn {
 public:
  /// The lists of a few rows: a base key, where each list ends, then the offsets from the base, as
  /// one word each if all fit and otherwise as two. A write replaces the whole shelf.
  using Shelf = CowArray<std::uint32_t>;

  /// Appends the row's keys.
  void read(Row row, KeyList& out) const;
  std::size_t bytes() const;
  void check_invariants() const;

  /// The shelf to pass to `set`, which then cannot fail.
  Shelf prepare_set(Row row, std::span<const Key> keys);
  void set(Row row, Shelf shelf) noexcept { shelves_.owned(row / kShelfRows) = std::move(shelf); }

  /// Sets many rows. If this throws, the column is fit only to be destroyed.
  void assign(const RowKeys& values);

 private:
  static constexpr std::size_t kShelfRows = 16;

  /// The shelf of `values.rows[next]` with its rows replaced; moves `next` past them.
  Shelf rebuilt(const RowKeys& values, std::size_t& next) const;

  // A shelf with no keys is absent. An erased row keeps its list until the row is used again.
  PagedArray<Shelf, 128> shelves_;
};

}  // namespace tamis::detail
