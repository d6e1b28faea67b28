#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {

/// A spatial index that follows the columns of its coordinates. Copies share their pages.
///
/// No answer depends on it, so no write fails for its sake: if memory runs out it is dropped, and
/// the next write builds it again.
class MutablePlace {
 public:
  explicit MutablePlace(std::size_t axes) noexcept : axes_(axes), points_(axes) {}
  MutablePlace(const MutablePlace& other) noexcept
      : axes_(other.axes_), points_(other.points_), tree_(other.tree_) {}
  MutablePlace(MutablePlace&&) noexcept = default;
  MutablePlace& operator=(const MutablePlace&) = delete;
  MutablePlace& operator=(MutablePlace&&) noexcept = default;
  ~MutablePlace() = default;

  /// Null while it is dropped.
  const PointTree* tree() const noexcept { return tree_ ? &*tree_ : nullptr; }

  /// Catches up with a write that inserted, moved or erased no other rows than these.
  void follow(const PointReader& columns, std::span<const Row> rows) noexcept;
  void rebuild(const PointReader& columns) noexcept;

  std::size_t bytes() const noexcept;
  void check_invariants(const PointReader& columns) const;

 private:
  void drop() noexcept;
  void follow_each(const PointReader& columns, std::span<const Row> rows, PointTree& tree);
  /// The rows are the first of one page of `points_`.
  void read_page(const PointReader& columns, Row first, std::size_t count);

  // While there is a tree, `points_` has what the columns do, and the tree has those that are
  // somewhere.
  std::size_t axes_;
  PointTable points_;
  std::optional<PointTree> tree_;
  PointTree::Workspace workspace_;
};

}  // namespace tamis::detail
