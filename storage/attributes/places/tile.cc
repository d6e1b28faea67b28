#include "storage/attributes/places/tile.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/prefetch.h>

namespace tamis::detail {
namespace {

/// A further step along the first axis only lengthens a run, so cells are this much shorter there.
constexpr double kFirstAxisSteps = 2.5;
/// A tile is crowded if the average point shares its cell with more than this.
constexpr std::size_t kMostCellMates = 24;
constexpr std::size_t kFewestPointsToCrowd = 192;

/// Where most of the coordinates lie, so that a few far ones do not stretch the grid.
std::array<double, 2> bulk_of(std::span<const double> all, double least, double greatest) {
  constexpr std::size_t kSamples = 32;
  if (all.size() < kSamples) return {least, greatest};
  std::array lowest{kEndless, kEndless};
  std::array highest{-kEndless, -kEndless};
  for (std::size_t i = 0; i < kSamples; ++i) {
    const double sample = all[(2 * i + 1) * all.size() / (2 * kSamples)];
    lowest = {std::min(lowest[0], sample), std::min(lowest[1], std::max(lowest[0], sample))};
    highest = {std::max(highest[0], sample), std::max(highest[1], std::min(highest[0], sample))};
  }
  const double margin = (highest[1] - lowest[1]) / 4;
  return {std::max(least, lowest[1] - margin), std::min(greatest, highest[1] + margin)};
}

double root_of(double number, std::size_t degree) {
  if (degree == 1) return number;
  return degree == 2 ? std::sqrt(number) : std::cbrt(number);
}

/// The side of so many equal cubes that fill a box, and how many of its axes are that long.
std::pair<double, std::size_t> side_of_cubes(Point extents, double cubes) {
  std::ranges::sort(extents, std::greater<>{});
  if (extents[0] == 0) return {0, 0};
  for (std::size_t axes = kMostAxes;; --axes) {
    double volume = 1;  // Relative to the longest side, so that it cannot overflow.
    for (std::size_t axis = 1; axis < axes; ++axis) volume *= extents[axis] / extents[0];
    const double side = extents[0] * root_of(volume / cubes, axes);
    if (axes == 1 || (side > 0 && extents[axes - 1] >= side)) return {side, axes};
  }
}

template <class T>
void permute(std::vector<T>& items, std::span<const std::uint16_t> destinations) {
  std::array<T, Tile::kMostPoints> old;
  std::copy_n(items.begin(), destinations.size(), old.begin());
  T* const sorted = items.data();
  const std::size_t count = destinations.size();
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) sorted[destinations[i]] = old[i];
}

}  // namespace

std::size_t Region::keep_in_ball(const simd::Axes& axes,
                                 std::span<std::uint16_t> listed) const noexcept {
  const auto is_outside = [&](std::size_t at) {
    return !Ball{ball.centre, radius}.holds(
        {axes[0][at], axes[1][at], axes[2] != nullptr ? axes[2][at] : 0});
  };
  return std::remove_if(listed.begin(), listed.end(), is_outside) - listed.begin();
}

Tile::Tile(std::size_t axes, std::size_t points) : axes_(axes) {
  for (simd::GridAxis& axis : grid_) axis.stride = 1;
  make_room(points);
}

void Tile::make_room(std::size_t points) {
  if (points + simd::kPointPadding <= rows_.size()) return;
  const std::size_t room = points + points / 4 + simd::kPointPadding;
  const auto grow = [room](auto& items) {
    items.reserve(room);
    items.resize(room);
  };
  std::for_each_n(along_.begin(), axes_, grow);
  grow(rows_);
  starts_.reserve(room / kPointsPerCell + 2);
}

std::size_t Tile::find(const Region& region, Positions& out, std::size_t first) const noexcept {
  const Box& box = region.box;
  const auto& [x, y, z] = grid_;
  const std::size_t x_first = x.step_of(box.low[0]);
  const std::size_t x_end = x.step_of(box.high[0]) + 1;
  const std::size_t y_first = std::size_t{y.step_of(box.low[1])} * y.stride;
  const std::size_t y_last = std::size_t{y.step_of(box.high[1])} * y.stride;
  const std::size_t z_last = axes_ > 2 ? std::size_t{z.step_of(box.high[2])} * z.stride : 0;
  std::array<simd::PointRun, kMostCells> runs;
  std::size_t count = 0;
  std::size_t layer = axes_ > 2 ? std::size_t{z.step_of(box.low[2])} * z.stride : 0;
  for (; layer <= z_last; layer += z.stride) {
    for (std::size_t line = layer + y_first; line <= layer + y_last; line += y.stride) {
      const auto begin = std::max(starts_[line + x_first], static_cast<std::uint16_t>(first));
      prefetch_line(&rows_[begin]);
      runs[count++] = {begin, starts_[line + x_end]};
    }
  }
  return region.list(arrays(), {runs.data(), count}, out.data());
}

double Tile::reach_of(double points) const noexcept {
  constexpr std::array kUnitVolumes{2.0, std::numbers::pi, std::numbers::pi * 4 / 3};
  if (wide_axes_ == 0) return 0;
  return spacing_ * root_of(points / kUnitVolumes[wide_axes_ - 1], wide_axes_);
}

std::size_t Tile::cell_of(const Point& point) const noexcept {
  std::size_t cell = 0;
  for (std::size_t axis = 0; axis < axes_; ++axis)
    cell += std::size_t{grid_[axis].step_of(point[axis])} * grid_[axis].stride;
  return cell;
}

std::size_t Tile::position_of(std::size_t cell, Row row) const noexcept {
  std::size_t position = starts_[cell];
  while (rows_[position] != row) ++position;
  TAMIS_ASSERT(position < starts_[cell + 1]);
  return position;
}

std::size_t Tile::shift_hole(std::size_t hole, std::size_t from, std::size_t to) noexcept {
  const auto fill_from = [&](std::size_t source) {
    for (std::size_t axis = 0; axis < axes_; ++axis) along_[axis][hole] = along_[axis][source];
    rows_[hole] = rows_[source];
    hole = source;
  };
  while (from < to) fill_from(--starts_[++from]);
  while (from > to) fill_from(starts_[from--]++);
  return hole;
}

void Tile::put(std::size_t position, const Point& point, Row row) noexcept {
  for (std::size_t axis = 0; axis < axes_; ++axis) along_[axis][position] = point[axis];
  rows_[position] = row;
  bounds_.include({point, point});
  lowest_row_ = std::min(lowest_row_, row);
}

void Tile::insert(const Point& point, Row row) {
  TAMIS_ASSERT(size_ <= kMostPoints);
  make_room(size_ + 1);
  put(shift_hole(size_++, cells(), cell_of(point)), point, row);
}

void Tile::erase(const Point& point, Row row) noexcept {
  const std::size_t cell = cell_of(point);
  shift_hole(position_of(cell, row), cell, cells());
  --size_;
}

std::size_t Tile::begin_move(const Point& from) const noexcept {
  const std::size_t cell = cell_of(from);
  prefetch_line(&starts_[cell]);
  return cell;
}

void Tile::prefetch_cell(std::size_t cell) const noexcept {
  for (const std::size_t position : {starts_[cell], starts_[cell + 1]}) {
    prefetch_line(&rows_[position]);
    for (std::size_t axis = 0; axis < axes_; ++axis) prefetch_line(&along_[axis][position]);
  }
}

void Tile::finish_move(std::size_t cell, const Point& to, Row row) noexcept {
  put(shift_hole(position_of(cell, row), cell, cell_of(to)), to, row);
}

void Tile::Filler::aim() noexcept {
  for (std::size_t axis = 0; axis < kMostAxes; ++axis) along_[axis] = tile_->along_[axis].data();
  rows_ = tile_->rows_.data();
  room_ = static_cast<std::uint32_t>(
      std::min<std::size_t>(tile_->rows_.size() - simd::kPointPadding, UINT32_MAX));
}

std::size_t Tile::fit_grid() {
  Point extents{};
  bounds_ = size_ == 0 ? Box{} : Box{{}, {}};
  for (std::size_t axis = 0; axis < axes_ && size_ != 0; ++axis) {
    const std::span<const double> all{along_[axis].data(), size_};
    const auto [least, greatest] = simd::bounds_of_reals(all);
    bounds_.low[axis] = least;
    bounds_.high[axis] = greatest;
    const auto [low, high] = bulk_of(all, least, greatest);
    const bool can_cut = std::isnormal((high - low) * kFirstAxisSteps) &&
                         std::isfinite(static_cast<double>(kMostCells) / (high - low));
    grid_[axis].origin = can_cut ? low : 0;
    extents[axis] = can_cut ? high - low : 0;
  }
  std::tie(spacing_, wide_axes_) = side_of_cubes(extents, static_cast<double>(size_));

  const std::size_t wanted = std::max<std::size_t>(1, size_ / kPointsPerCell);
  const double side = side_of_cubes({extents[0] * kFirstAxisSteps, extents[1], extents[2]},
                                    static_cast<double>(wanted))
                          .first;
  std::array<std::size_t, kMostAxes> steps{1, 1, 1};
  for (std::size_t axis = axes_, left = wanted; axis-- > 0; left /= steps[axis]) {
    if (extents[axis] == 0) continue;
    const double fitting = axis == 0 ? kEndless : std::round(extents[axis] / side);
    steps[axis] = static_cast<std::size_t>(std::clamp(fitting, 1.0, static_cast<double>(left)));
  }
  std::size_t stride = 1;
  for (std::size_t axis = 0; axis < kMostAxes; stride *= steps[axis++]) {
    grid_[axis].scale = steps[axis] == 1 ? 0 : static_cast<double>(steps[axis]) / extents[axis];
    grid_[axis].last = static_cast<double>(steps[axis] - 1);
    grid_[axis].stride = static_cast<std::uint32_t>(stride);
  }
  return stride;
}

void Tile::sort() {
  TAMIS_ASSERT(size_ <= kMostPoints);
  starts_.assign(fit_grid() + 1, 0);
  Positions cell_numbers;
  simd::number_cells(arrays(), grid_, size_, cell_numbers.data());

  std::array<std::uint32_t, kMostCells> counts;
  std::fill_n(counts.begin(), cells(), 0);
  Positions places;
  const std::size_t size = size_;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i)
    places[i] = static_cast<std::uint16_t>(counts[cell_numbers[i]]++);

  std::size_t mates = 0;
  std::uint16_t* const starts = starts_.data();
  for (std::size_t cell = 0, total = 0; cell < cells(); ++cell) {
    mates += std::size_t{counts[cell]} * counts[cell];
    starts[cell + 1] = static_cast<std::uint16_t>(total += counts[cell]);
  }
  is_crowded_ = size_ >= kFewestPointsToCrowd && mates > kMostCellMates * size_ &&
                bounds_.low != bounds_.high;

#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i)
    places[i] = static_cast<std::uint16_t>(places[i] + starts[cell_numbers[i]]);
  for (std::size_t axis = 0; axis < axes_; ++axis) permute(along_[axis], {places.data(), size_});
  permute(rows_, {places.data(), size_});
  // Only points that coincide tie so often that it is worth finding.
  lowest_row_ = mates > kMostCellMates * size_ ? *std::min_element(&rows_[0], &rows_[size_]) : 0;
}

std::size_t Tile::bytes() const noexcept {
  return rows_.size() * (sizeof(Row) + axes_ * sizeof(double)) +
         starts_.capacity() * sizeof(std::uint16_t);
}

void Tile::check_invariants() const {
  TAMIS_CHECK(size_ <= kMostPoints && size_ + simd::kPointPadding <= rows_.size());
  TAMIS_CHECK(cells() <= kMostCells && starts_.front() == 0 && starts_.back() == size_);
  for (std::size_t position = 0; position < size_; ++position) {
    const Point at = point(position);
    const std::size_t cell = cell_of(at);
    TAMIS_CHECK(is_somewhere(at) && bounds_.covers({at, at}) && rows_[position] >= lowest_row_);
    TAMIS_CHECK(starts_[cell] <= position && position < starts_[cell + 1]);
  }
}

}  // namespace tamis::detail
