#include "storage/attributes/places/mutable_place.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <functional>
#include <type_traits>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>
#include <tamis/detail/prefetch.h>

namespace tamis::detail {
namespace {

/// Reloading costs about this many times less, for each point, than moving one.
constexpr std::size_t kReloadAdvantage = 24;
constexpr std::size_t kRowsCheaperThanAnyReload = 4;
constexpr std::size_t kMostWritesInFrame = 8;
/// If more than one row in so many has drifted too far, the rest soon will.
constexpr std::size_t kRowsPerStray = 4 * kReloadAdvantage;

/// So many queries lose to slack what a reload costs. Each reads its candidates' coordinates from
/// the columns, which takes four times as long once those outgrow the cache.
std::size_t queries_worth_a_reload(std::size_t rows) {
  constexpr std::size_t kMostRowsInCache = 1 << 17;
  return std::max(std::min(rows, kMostRowsInCache) / 64, rows / 256);
}

/// Twice the distance between neighbours where they are densest.
double slack_that_suits(const PointTree& tree) {
  constexpr std::size_t kFewestPointsToCount = 64;
  double least = kEndless;
  tree.for_each_tile_in(Box::everywhere(), [&least](const Tile& tile) {
    if (tile.size() >= kFewestPointsToCount) least = std::min(least, 2 * tile.spacing());
    return true;
  });
  return least < 0x1p400 ? least : 0;
}

}  // namespace

void MutablePlace::drop() noexcept { *this = MutablePlace{axes_}; }

void MutablePlace::follow(const PointReader& columns, std::span<const Row> rows) noexcept {
  if (!tree_) return rebuild(columns);
  try {
    const std::size_t limit = columns.rows().limit();
    points_.grow_to(limit);
    const bool is_busy = tally_->is_reached();
    if (rows.size() <= kRowsCheaperThanAnyReload + limit / kReloadAdvantage)
      return is_busy && slack_ != 0 ? reload(columns, *tree_) : follow_each(columns, rows, *tree_);
    if (is_busy) writes_in_frame_ = quiet_writes_ < kMostWritesInFrame ? quiet_writes_ : 0;
    quiet_writes_ = is_busy ? 0 : quiet_writes_ + 1;
    if (quiet_writes_ <= writes_in_frame_ || !follow_loosely(columns, *tree_))
      reload(columns, *tree_);
    tally_->expect(queries_worth_a_reload(limit));
  } catch (const std::exception&) {
    drop();
  }
}

bool MutablePlace::follow_loosely(const PointReader& columns, PointTree& tree) {
  constexpr std::size_t kPageRows = PointTable::kPageRows;
  const std::size_t limit = columns.rows().limit();
  strays_.resize(limit / kRowsPerStray);
  std::atomic<std::size_t> strays = 0;
  std::atomic<double> drift = 0;
  const auto compare_page = [&](std::size_t page) {
    if (strays > strays_.size()) return;
    const auto first = static_cast<Row>(page * kPageRows);
    const std::size_t count = std::min(kPageRows, limit - first);
    std::array<double, kPageRows * kMostAxes> now;
    read_page(columns, first, count, now.data());
    std::array<std::uint16_t, kPageRows * kMostAxes> far;
    const simd::Gaps gaps = simd::list_gaps_over(
        {now.data(), count * axes_}, points_.coordinates(first), most_slack_, far.data());
    for (double known = drift; known < gaps.greatest_other;)
      if (drift.compare_exchange_weak(known, gaps.greatest_other)) break;
    Row last = kNoRow;
    for (const std::size_t position : std::span{far}.first(gaps.listed)) {
      const auto row = static_cast<Row>(first + position / axes_);
      if (std::exchange(last, row) == row) continue;
      const double* const at = &now[(row - first) * axes_];
      if (!is_somewhere(points_[row]) && !is_somewhere({at[0], at[1], at[axes_ - 1]})) continue;
      if (const std::size_t slot = strays++; slot < strays_.size()) strays_[slot] = row;
    }
  };
  parallel_for(ceil_div(limit, kPageRows), std::ref(compare_page), threads_for(limit / 16));
  if (strays > strays_.size()) return false;
  const std::span<Row> moved{strays_.data(), strays};
  std::ranges::sort(moved);  // So that threads change no outcome.
  follow_each(columns, moved, tree);
  slack_ = drift;
  return true;
}

void MutablePlace::reload(const PointReader& columns, PointTree& tree) {
  points_.write(0);
  const auto refresh = [&](Row first, std::size_t count) {
    read_page(columns, first, count, points_.write(first));
  };
  tree.reload(points_, columns.rows().limit(), refresh, workspace_);
  slack_ = 0;
  most_slack_ = slack_that_suits(tree);
}

void MutablePlace::rebuild(const PointReader& columns) noexcept {
  drop();
  try {
    const std::size_t limit = columns.rows().limit();
    points_.grow_to(limit);
    for (Row first = 0; first < limit; first += PointTable::kPageRows)
      read_page(columns, first, std::min(PointTable::kPageRows, limit - first),
                points_.write(first));
    std::vector<RowPoint> all;
    all.reserve(columns.rows().size());
    for (Row row = 0; row < limit; ++row) {
      if (const Point point = points_[row]; is_somewhere(point)) all.push_back({point, row});
    }
    tally_ = std::make_shared<QueryTally>();
    most_slack_ = slack_that_suits(tree_.emplace(axes_, std::move(all)));
  } catch (const std::exception&) {
    drop();
  }
}

void MutablePlace::follow_each(const PointReader& columns, std::span<const Row> rows,
                               PointTree& tree) {
  constexpr std::size_t kAhead = PointTree::kMostMovesAtOnce;
  std::array<PointMove, PointTree::kMostMovesAtOnce> moves;
  std::size_t count = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i + kAhead < rows.size()) {
      prefetch_line(points_.coordinates(rows[i + kAhead]));
      columns.prefetch(rows[i + kAhead]);
    }
    const Row row = rows[i];
    PointMove& move = moves[count];
    move = {points_[row], columns.rows().in_use(row) ? columns(row) : kNowhere, row};
    if (move.from == move.to) continue;
    std::copy_n(move.to.begin(), axes_, points_.write(row));
    if (++count == moves.size()) tree.move({moves.data(), std::exchange(count, 0)});
  }
  tree.move({moves.data(), count});
}

void MutablePlace::read_page(const PointReader& columns, Row first, std::size_t count,
                             double* out) const {
  std::array<std::array<double, PointTable::kPageRows>, kMostAxes> along;
  for (std::size_t axis = 0; axis < axes_; ++axis)
    columns.read_axis(axis, first, {along[axis].data(), ceil_div(count, kWordBits) * kWordBits});
  // With a constant number of axes, the loop is vectorised.
  const auto interleave = [&](auto axes) {
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t axis = 0; axis < axes; ++axis) out[i * axes + axis] = along[axis][i];
    }
  };
  axes_ > 2 ? interleave(std::integral_constant<std::size_t, 3>{})
            : interleave(std::integral_constant<std::size_t, 2>{});
}

std::size_t MutablePlace::bytes() const noexcept {
  return points_.bytes() + (tree_ ? tree_->bytes() : 0) +
         workspace_.homes.size() * sizeof(std::uint32_t) + strays_.size() * sizeof(Row);
}

void MutablePlace::check_invariants(const PointReader& columns) const {
  if (!tree_) return;
  std::vector<RowPoint> held = tree_->check_invariants();
  std::ranges::sort(held, {}, &RowPoint::row);
  const auto is_same = [this](const RowPoint& a, const RowPoint& b) {
    return a.row == b.row && points_[a.row] == a.point &&
           (slack_ == 0 ? a.point == b.point
                        : Box{b.point, b.point}.widened(slack_).covers({a.point, a.point}));
  };
  TAMIS_CHECK(std::ranges::equal(held, columns.points_of(columns.rows().all_in_use()), is_same));
}

}  // namespace tamis::detail
