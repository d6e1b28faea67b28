#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "storage/attributes/buckets/key_table.h"
#include "storage/simd/points.h"
#include "storage/values/space.h"

namespace tamis::detail {

/// What a search of tiles asks for: the points in a box, and perhaps only those in a ball.
struct Region {
  void limit_to(const Ball& given) noexcept {
    const std::optional<double> square = given.greatest_square();
    has_ball = true;
    is_squared = square.has_value();
    radius = given.radius;
    ball = {given.centre, square.value_or(0)};
  }

  /// Lists the positions in the runs whose points it holds, and returns how many.
  std::size_t list(const simd::Axes& axes, std::span<const simd::PointRun> runs,
                   std::uint16_t* out) const noexcept {
    const std::size_t found = simd::list_in_box(axes, runs, box.low.data(), box.high.data(),
                                                is_squared ? &ball : nullptr, out);
    return !has_ball || is_squared ? found : keep_in_ball(axes, {out, found});
  }
  std::size_t keep_in_ball(const simd::Axes& axes, std::span<std::uint16_t> listed) const noexcept;

  Box box = Box::everywhere();
  bool has_ball = false;
  /// Whether the kernel can test the ball.
  bool is_squared = false;
  double radius = 0;
  simd::SquaredBall ball = {};
};

/// A few thousand points that lie together, sorted into the cells of a uniform grid of their own.
/// Cells that follow each other along the first axis are one run of the arrays.
class Tile {
 public:
  static constexpr std::size_t kMostPoints = 4096;
  /// Room for what `find` lists.
  using Positions = std::array<std::uint16_t, kMostPoints + 1 + simd::kPointPadding>;

  /// With room for about so many points.
  Tile(std::size_t axes, std::size_t points);

  std::size_t size() const noexcept { return size_; }
  Row row(std::size_t position) const noexcept { return rows_[position]; }
  Point point(std::size_t position) const noexcept {
    return {along_[0][position], along_[1][position], axes_ > 2 ? along_[2][position] : 0};
  }
  /// No point lies outside these, though none need reach them.
  const Box& bounds() const noexcept { return bounds_; }
  /// No row is lower.
  Row lowest_row() const noexcept { return lowest_row_; }

  /// Lists the positions, from `first` on, of the points in the region, and returns how many.
  std::size_t find(const Region& region, Positions& out, std::size_t first = 0) const noexcept;
  /// About how far a point is from its neighbours.
  double spacing() const noexcept { return spacing_; }
  /// The radius of a ball that holds about so many of the points; 0 if they coincide.
  double reach_of(double points) const noexcept;

  /// Changes keep it sorted, by moving one point for each cell on the way. There may be one point
  /// more than kMostPoints.
  void insert(const Point& point, Row row);
  void erase(const Point& point, Row row) noexcept;

  /// A move in three steps, each of which prefetches what the next one reads. Taking each step for
  /// many points in turn lets their cache misses overlap. Other moves may come in between.
  std::size_t begin_move(const Point& from) const noexcept;
  void prefetch_cell(std::size_t cell) const noexcept;
  void finish_move(std::size_t cell, const Point& to, Row row) noexcept;

  /// Fills the tile with other points. Nothing can then be found or changed until it is sorted.
  class Filler {
   public:
    explicit Filler(Tile& tile) noexcept : tile_(&tile) { aim(); }

    template <std::size_t kAxes>
    void add(const double* point, Row row) {
      if (size_ == room_) [[unlikely]] {
        tile_->make_room(size_ + 1);
        aim();
      }
      const std::uint32_t at = size_++;
      for (std::size_t axis = 0; axis < kAxes; ++axis) along_[axis][at] = point[axis];
      rows_[at] = row;
    }
    Tile& finish() const noexcept {
      tile_->size_ = size_;
      return *tile_;
    }

   private:
    void aim() noexcept;

    Tile* tile_;
    std::array<double*, kMostAxes> along_{};
    Row* rows_ = nullptr;
    std::uint32_t size_ = 0;
    std::uint32_t room_ = 0;
  };

  /// Fits the grid and the bounds to the points, of which there are at most kMostPoints.
  void sort();
  /// Whether smaller tiles would serve better, because the last sort left most points in a few
  /// cells.
  bool is_crowded() const noexcept { return is_crowded_; }
  bool is_mostly_empty() const noexcept { return rows_.size() > 4 * size_ + 64; }

  std::size_t bytes() const noexcept;
  void check_invariants() const;

 private:
  static constexpr std::size_t kPointsPerCell = 6;
  static constexpr std::size_t kMostCells = kMostPoints / kPointsPerCell;

  simd::Axes arrays() const noexcept {
    return {along_[0].data(), along_[1].data(), axes_ > 2 ? along_[2].data() : nullptr};
  }
  std::size_t cells() const noexcept { return starts_.size() - 1; }
  std::size_t cell_of(const Point& point) const noexcept;
  std::size_t position_of(std::size_t cell, Row row) const noexcept;
  /// Takes an unused position in one cell to another cell, and returns where it ends up. The cell
  /// after the last stands for the room after the points.
  std::size_t shift_hole(std::size_t hole, std::size_t from, std::size_t to) noexcept;
  void put(std::size_t position, const Point& point, Row row) noexcept;
  void make_room(std::size_t points);
  /// Returns the number of cells.
  std::size_t fit_grid();

  // The arrays have the same length, with padding for the kernels after the points. While it is
  // sorted, the points of cell c lie from `starts_[c]` up to `starts_[c + 1]`.
  std::array<simd::GridAxis, kMostAxes> grid_;
  std::vector<std::uint16_t> starts_{0, 0};
  std::array<std::vector<double>, kMostAxes> along_;
  std::vector<Row> rows_;
  std::size_t axes_;
  std::size_t size_ = 0;
  Box bounds_;
  Row lowest_row_ = kNoRow;
  /// How many axes the points spread along, and how far apart they would lie if evenly spread.
  std::size_t wide_axes_ = 0;
  double spacing_ = 0;
  bool is_crowded_ = false;
};

}  // namespace tamis::detail
