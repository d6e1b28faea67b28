#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "storage/attributes/places/place_view.h"
#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {

/// A spatial index that follows the columns of its coordinates. Copies share their pages.
///
/// When many rows move a little and few queries follow, the tree is left as it is, and the queries
/// look further by the greatest drift (as with the skin of a Verlet list).
///
/// No answer depends on it, so no write fails for its sake: if memory runs out it is dropped, and
/// the next write builds it again.
class MutablePlace {
 public:
  explicit MutablePlace(std::size_t axes) noexcept : axes_(axes), points_(axes) {}
  MutablePlace(const MutablePlace& other) noexcept
      : axes_(other.axes_),
        points_(other.points_),
        tree_(other.tree_),
        slack_(other.slack_),
        most_slack_(other.most_slack_),
        tally_(other.tally_),
        quiet_writes_(other.quiet_writes_),
        writes_in_frame_(other.writes_in_frame_) {}
  MutablePlace(MutablePlace&&) noexcept = default;
  MutablePlace& operator=(const MutablePlace&) = delete;
  MutablePlace& operator=(MutablePlace&&) noexcept = default;
  ~MutablePlace() = default;

  /// It has no tree while it is dropped.
  PlaceView view() const noexcept { return {tree_ ? &*tree_ : nullptr, slack_, tally_.get()}; }

  /// Catches up with a write that inserted, moved or erased no other rows than these.
  void follow(const PointReader& columns, std::span<const Row> rows) noexcept;
  void rebuild(const PointReader& columns) noexcept;

  std::size_t bytes() const noexcept;
  void check_invariants(const PointReader& columns) const;

 private:
  void drop() noexcept;
  void follow_each(const PointReader& columns, std::span<const Row> rows, PointTree& tree);
  /// Moves only the rows that drifted past `most_slack_`. False, with no change, if they are many.
  bool follow_loosely(const PointReader& columns, PointTree& tree);
  void reload(const PointReader& columns, PointTree& tree);
  /// The rows are the first of one page of `points_`, and `out` is laid out like it.
  void read_page(const PointReader& columns, Row first, std::size_t count, double* out) const;

  // While there is a tree, it has those of `points_` that are somewhere. They are the rows that are
  // somewhere in the columns, and no coordinate differs by more than `slack_`.
  std::size_t axes_;
  PointTable points_;
  std::optional<PointTree> tree_;
  double slack_ = 0;
  /// With more, a query would meet too many candidates in the densest tile.
  double most_slack_ = 0;
  /// Copies share it, since readers may query snapshots of what a writer goes on to change.
  std::shared_ptr<QueryTally> tally_;
  /// Bulk writes since many queries last came, and how many there were the time before. A frame
  /// may have several, of which the last must leave no slack if many queries follow.
  std::size_t quiet_writes_ = 0;
  std::size_t writes_in_frame_ = 0;
  PointTree::Workspace workspace_;
  std::vector<Row> strays_;
};

}  // namespace tamis::detail
