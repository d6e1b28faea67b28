// Reads points from the columns that hold their coordinates.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/places/point_tree.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

/// The nearest double. The type is a number's.
inline double coordinate_of_key(Type type, Key key) {
  if (type == Type::int64) return static_cast<double>(static_cast<std::int64_t>(key ^ kSignBit));
  return type == Type::uint64 ? static_cast<double>(key) : floating_of_key(type, key);
}

/// It lasts until the store is written.
class PointReader {
 public:
  /// `store` has `rows()` and `attribute(field)`.
  PointReader(const auto& store, const AxisFields& fields)
      : in_use_(store.rows()), axes_(fields.size()) {
    for (std::size_t axis = 0; axis < axes_; ++axis) {
      attributes_[axis] = &store.attribute(fields[axis]);
      types_[axis] = attributes_[axis]->field().type;
    }
  }

  const RowTable& rows() const noexcept { return in_use_; }

  /// The row is in use. It is nowhere if it lacks a coordinate.
  Point operator()(Row row) const;
  /// The row need not be in use.
  void prefetch(Row row) const;
  /// Those of the rows that are somewhere.
  std::vector<RowPoint> points_of(std::span<const Row> rows) const;
  /// Writes one coordinate of consecutive rows of a block, or NaN for any that lack it or are not
  /// in use. The first row and the count are multiples of 64.
  void read_axis(std::size_t axis, Row first, std::span<double> out) const;

 private:
  const RowTable& in_use_;
  std::size_t axes_;
  std::array<const AttributeReader*, kMostAxes> attributes_{};
  std::array<Type, kMostAxes> types_{};
};

}  // namespace tamis::detail
