#include "query/analytics/pairs.h"

#include <algorithm>
#include <array>
#include <optional>

#include <tamis/detail/parallel.h>

#include "query/executor/executor.h"
#include "query/planner/cancellation.h"
#include "query/planner/place_path.h"
#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {
namespace {

/// Joins tiles, and hands on the pairs a batch at a time. Each step is false once the visitor has
/// had enough.
class PairJoin {
 public:
  PairJoin(double radius, const Options& options, RowVisitor visit)
      : radius_(radius), options_(options), visit_(visit) {
    around_.limit_to({{}, radius});
  }

  bool join(const Tile& from, const Tile& to) {
    throw_if_cancelled(options_);
    const bool is_same = &from == &to;
    Tile::Positions firsts;
    Tile::Positions seconds;
    const std::size_t near = from.find({to.bounds().widened(radius_)}, firsts);
    for (const std::size_t first : std::span{firsts}.first(near)) {
      around_.ball.centre = from.point(first);
      around_.box = Ball{around_.ball.centre, radius_}.bounds();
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
  double radius_;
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
  const Conjunction* tests = query.conjunction();
  const bool matches_all =
      tests != nullptr && !tests->never && tests->all_tests() == 0 && tests->others.empty();
  const PointTree* tree = matches_all ? index_of_axes(store, axes) : nullptr;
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
    return tree->for_each_tile_in(from.bounds().widened(radius), [&](const Tile& to) {
      return to.row(0) < from.row(0) || pairs.join(from, to);
    });
  };
  if (tree->for_each_tile_in(Box::everywhere(), join_neighbours)) pairs.flush();
}

}  // namespace tamis::detail
