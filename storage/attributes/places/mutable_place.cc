#include "storage/attributes/places/mutable_place.h"

#include <algorithm>
#include <array>
#include <exception>
#include <type_traits>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

/// Reloading costs about this many times less, for each point, than moving one.
constexpr std::size_t kReloadAdvantage = 24;
constexpr std::size_t kRowsCheaperThanAnyReload = 4;

}  // namespace

void MutablePlace::drop() noexcept { *this = MutablePlace{axes_}; }

void MutablePlace::follow(const PointReader& columns, std::span<const Row> rows) noexcept {
  if (!tree_) return rebuild(columns);
  try {
    points_.grow_to(columns.rows().limit());
    if (rows.size() <= kRowsCheaperThanAnyReload + columns.rows().limit() / kReloadAdvantage)
      return follow_each(columns, rows, *tree_);
    points_.write(0);
    const auto refresh = [&](Row first, std::size_t count) { read_page(columns, first, count); };
    tree_->reload(points_, columns.rows().limit(), refresh, workspace_);
  } catch (const std::exception&) {
    drop();
  }
}

void MutablePlace::rebuild(const PointReader& columns) noexcept {
  drop();
  try {
    const std::size_t limit = columns.rows().limit();
    points_.grow_to(limit);
    for (std::size_t first = 0; first < limit; first += PointTable::kPageRows)
      read_page(columns, static_cast<Row>(first), std::min(PointTable::kPageRows, limit - first));
    std::vector<RowPoint> all;
    all.reserve(columns.rows().size());
    for (Row row = 0; row < limit; ++row) {
      if (const Point point = points_[row]; is_somewhere(point)) all.push_back({point, row});
    }
    tree_.emplace(axes_, std::move(all));
  } catch (const std::exception&) {
    drop();
  }
}

void MutablePlace::follow_each(const PointReader& columns, std::span<const Row> rows,
                               PointTree& tree) {
  constexpr std::size_t kAhead = 8;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i + kAhead < rows.size()) __builtin_prefetch(points_.coordinates(rows[i + kAhead]));
    const Row row = rows[i];
    const Point from = points_[row];
    const Point to = columns.rows().in_use(row) ? columns(row) : kNowhere;
    if (from == to) continue;
    std::copy_n(to.begin(), axes_, points_.write(row));
    tree.move(from, to, row);
  }
}

void MutablePlace::read_page(const PointReader& columns, Row first, std::size_t count) {
  std::array<std::array<double, PointTable::kPageRows>, kMostAxes> along;
  for (std::size_t axis = 0; axis < axes_; ++axis)
    columns.read_axis(axis, first, {along[axis].data(), ceil_div(count, kWordBits) * kWordBits});
  double* const points = points_.write(first);
  // With a constant number of axes, the loop is vectorised.
  const auto interleave = [&](auto axes) {
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t axis = 0; axis < axes; ++axis) points[i * axes + axis] = along[axis][i];
    }
  };
  axes_ > 2 ? interleave(std::integral_constant<std::size_t, 3>{})
            : interleave(std::integral_constant<std::size_t, 2>{});
}

std::size_t MutablePlace::bytes() const noexcept {
  return points_.bytes() + (tree_ ? tree_->bytes() : 0) +
         workspace_.homes.size() * sizeof(std::uint32_t);
}

void MutablePlace::check_invariants(const PointReader& columns) const {
  if (!tree_) return;
  std::vector<RowPoint> held = tree_->check_invariants();
  std::ranges::sort(held, {}, &RowPoint::row);
  const auto is_same = [this](const RowPoint& a, const RowPoint& b) {
    return a.row == b.row && a.point == b.point && points_[a.row] == a.point;
  };
  TAMIS_CHECK(std::ranges::equal(held, columns.points_of(columns.rows().all_in_use()), is_same));
}

}  // namespace tamis::detail
