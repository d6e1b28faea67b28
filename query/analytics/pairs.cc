#include "query/analytics/pairs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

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
///
/// A few points that lie together share one search of the other tile, and each then tests only
/// what that found.
class PairJoin {
 public:
  PairJoin(std::size_t axes, double radius, const Options& options, RowVisitor visit)
      : axes_(axes), options_(options), visit_(visit) {
    around_.limit_to({{}, radius});
  }

  bool join(const Tile& from, const Tile& to) {
    throw_if_cancelled(options_);
    Tile::Positions firsts;
    const std::size_t near = from.find({partners_of(to.bounds(), around_.radius)}, firsts);
    for (std::span<const std::uint16_t> left{firsts.data(), near}; !left.empty();) {
      const auto [bounds, size] = next_group(from, left);
      if (!join_group(from, left.first(size), bounds, to)) return false;
      left = left.subspan(size);
    }
    return true;
  }

  bool flush() { return visit_({rows_.data(), std::exchange(size_, 0)}); }

 private:
  static constexpr std::size_t kMostInGroup = 8;
  static constexpr std::size_t kMostCandidates = 256;
  /// In distances between neighbours. A tile's cells are smaller than this.
  static constexpr double kWidestGroup = 6;

  /// The bounds and the number of the first few points, as long as they lie together.
  static std::pair<Box, std::size_t> next_group(const Tile& tile,
                                                std::span<const std::uint16_t> positions) {
    const Point first = tile.point(positions.front());
    Box bounds{first, first};
    std::size_t size = 1;
    for (; size < std::min(positions.size(), kMostInGroup); ++size) {
      const Point next = tile.point(positions[size]);
      // The NaN of two infinities also ends a group.
      if (!(std::abs(next[0] - first[0]) <= kWidestGroup * tile.spacing())) break;
      bounds.include({next, next});
    }
    return {bounds, size};
  }

  /// Within one tile, a point pairs only with those at later positions.
  bool join_group(const Tile& from, std::span<const std::uint16_t> group, const Box& bounds,
                  const Tile& to) {
    const bool is_same = &from == &to;
    Tile::Positions found;
    const std::size_t count =
        to.find({partners_of(bounds, around_.radius)}, found, is_same ? group.front() + 1 : 0);
    for (std::size_t done = 0; done < count; done += kMostCandidates) {
      const std::span some{&found[done], std::min(count - done, kMostCandidates)};
      for (std::size_t i = 0; i < some.size(); ++i) {
        const Point point = to.point(some[i]);
        for (std::size_t axis = 0; axis < kMostAxes; ++axis) candidates_[axis][i] = point[axis];
        candidate_rows_[i] = to.row(some[i]);
      }
      std::size_t begin = 0;
      for (const std::uint16_t position : group) {
        while (is_same && begin < some.size() && some[begin] <= position) ++begin;
        const simd::PointRun run{static_cast<std::uint16_t>(begin),
                                 static_cast<std::uint16_t>(some.size())};
        if (!pair_with_candidates(from.point(position), from.row(position), run)) return false;
      }
    }
    return true;
  }

  bool pair_with_candidates(const Point& point, Row row, simd::PointRun run) {
    around_.ball.centre = point;
    std::array<std::uint16_t, kMostCandidates + simd::kPointPadding> close;
    const std::size_t count = around_.list(
        {candidates_[0].data(), candidates_[1].data(), axes_ > 2 ? candidates_[2].data() : nullptr},
        {&run, 1}, close.data());
    for (const std::size_t i : std::span{close}.first(count)) {
      rows_[size_] = std::min(row, candidate_rows_[i]);
      rows_[size_ + 1] = std::max(row, candidate_rows_[i]);
      size_ += 2;
      if (size_ == rows_.size() && !flush()) return false;
    }
    return true;
  }

  std::size_t axes_;
  Region around_;
  const Options& options_;
  RowVisitor visit_;
  std::array<std::array<double, kMostCandidates + simd::kPointPadding>, kMostAxes> candidates_{};
  std::array<Row, kMostCandidates> candidate_rows_;
  std::size_t size_ = 0;
  std::array<Row, 256> rows_;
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
  PairJoin pairs{axes.size(), radius, options, visit};
  const auto join_neighbours = [&](const Tile& from) {
    return tree->for_each_tile_in(partners_of(from.bounds(), radius), [&](const Tile& to) {
      return to.row(0) < from.row(0) || pairs.join(from, to);
    });
  };
  if (tree->for_each_tile_in(Box::everywhere(), join_neighbours)) pairs.flush();
}

}  // namespace tamis::detail
