// Kernels on points that are stored as an array for each axis. The rules of kernels.h hold.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace tamis::detail::simd {

/// Kernels may read so many coordinates, and write so many results, past the last.
inline constexpr std::size_t kPointPadding = 8;

/// The third is null in a plane.
using Axes = std::array<const double*, 3>;

/// The positions from `begin` up to `end`.
struct PointRun {
  std::uint16_t begin;
  std::uint16_t end;
};

/// The points whose squared distance from the centre is at most `square`.
struct SquaredBall {
  std::array<double, 3> centre;
  double square;
};

/// Lists the positions in the runs whose points lie from `low` to `high`, and in the ball unless
/// that is null. Returns how many.
std::size_t list_in_box(const Axes& axes, std::span<const PointRun> runs, const double* low,
                        const double* high, const SquaredBall* ball, std::uint16_t* out);

/// The least and the greatest. There is at least one, and no NaN.
std::array<double, 2> bounds_of_reals(std::span<const double> reals);

struct Gaps {
  std::size_t listed;
  double greatest_other;
};

/// Lists the positions at which the difference between two arrays is NaN or, in size, over `most`.
/// It reads nothing past their ends.
Gaps list_gaps_over(std::span<const double> some, const double* others, double most,
                    std::uint16_t* out);

/// Cuts an axis into equal steps, of which the first and the last have no end.
struct GridAxis {
  /// It never falls as the coordinate rises.
  std::uint32_t step_of(double coordinate) const noexcept {
    double steps = (coordinate - origin) * scale;
    steps = steps > 0 ? steps : 0;  // Also for the NaN of an infinity times 0.
    return static_cast<std::uint32_t>(static_cast<std::int32_t>(steps < last ? steps : last));
  }

  double origin = 0;
  double scale = 0;
  double last = 0;
  /// What one step adds to the number of a cell.
  std::uint32_t stride = 0;
};

/// Writes each point's cell: the sum of its steps times their strides.
void number_cells(const Axes& axes, const std::array<GridAxis, 3>& grid, std::size_t count,
                  std::uint16_t* cells);

}  // namespace tamis::detail::simd
