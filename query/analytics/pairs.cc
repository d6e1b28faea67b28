#include "query/analytics/pairs.h"

#include <algorithm>
#include <array>
#include <limits>
#include <optional>

#include <tamis/detail/parallel.h>

#include "query/executor/executor.h"
#include "query/planner/cancellation.h"
#include "query/planner/place_path.h"
#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {
namespace {

/// Has every point that pairs with one in the box. Two with the same infinite coordinate never do,
/// however many there are.
Box partners_of(const Box& box, double radius) {
  Box wide = box.widened(radius);
  for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
    if (box.low[axis] == kEndless) wide.high[axis] = std::numeric_limits<double>::max();
    if (box.high[axis] == -kEndless) wide.low[axis] = std::numeric_limits<double>::lowest();
  }
  return wide;
}

/// Joins tiles, and hands on the pairs a batch at a time. Each step is false once the visitor has
/// had enough.
class PairJoin {
 public:
  PairJoin(double radius, const Options& options, RowVisitor visit)
      : options_(options), visit_(visit) {
    around_.limit_to({{}, radius});
  }

  bool join(const Tile& from, const Tile& to) {
    throw_if_cancelled(options_);
    const bool is_same = &from == &to;
    Tile::Positions firsts;
    Tile::Positions seconds;
    const std::size_t near = from.find({partners_of(to.bounds(), around_.radius)}, firsts);
    for (const std::size_t first : std::span{firsts}.first(near)) {
      around_.ball.centre = from.point(first);
      around_.box = partners_of({around_.ball.centre, around_.ball.centre}, around_.radius);
      const Row row = from.row(first);
      const std::size_t found = to.find(around_, seconds, is_same ? first + 1 : 0);
      for (const std::size_t second : std::span{seconds}.first(found)) {
        rows_[size_] = std::min(row, to.row(second));
        rows_[size_ + 1] = std::max(row, to.row(second));
        size_ += 2;
        if (size_ == rows_.size() && !flush()) return false;
      }
    }
    return true;
  }

  bool flush() { return visit_({rows_.data(), std::exchange(size_, 0)}); }

 private:
  Region around_;
  const Options& options_;
  RowVisitor visit_;
  std::size_t size_ = 0;
  std::array<Row, 512> rows_;
};

}  // namespace

void visit_close_pairs(BoundQuery& query, const AxisFields& axes, double radius,
                       const Options& options, RowVisitor visit) {
  const Store& store = query.store();
  const PlaceView index = query.matches_every_row() ? index_of_axes(store, axes) : PlaceView{};
  index.ask_for_no_slack();
  const PointTree* tree = index.slack == 0 ? index.tree : nullptr;
  // Rows that do not match could crowd the store's index, so the matches get one of their own.
  std::optional<PointTree> own;
  if (tree == nullptr) {
    const RowList rows = find_rows(query, options, Strategy::cheapest);
    with_threads(options.threads, [&] {
      tree = &own.emplace(axes.size(), PointReader{store, axes}.points_of(rows.rows()));
    });
  }
  PairJoin pairs{radius, options, visit};
  const auto join_neighbours = [&](const Tile& from) {
    return tree->for_each_tile_in(partners_of(from.bounds(), radius), [&](const Tile& to) {
      return to.row(0) < from.row(0) || pairs.join(from, to);
    });
  };
  if (tree->for_each_tile_in(Box::everywhere(), join_neighbours)) pairs.flush();
}

}  // namespace tamis::detail
