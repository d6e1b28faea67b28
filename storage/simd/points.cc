#include "storage/simd/points.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/points.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// Runs are short, so wider vectors would be mostly idle.
using PointTag = hn::CappedTag<double, 4>;

/// For each set of four lanes, their numbers in 16 bits each.
constexpr std::array<std::uint64_t, 16> kLaneNumbers = [] {
  std::array<std::uint64_t, 16> numbers{};
  for (unsigned set = 0; set < numbers.size(); ++set) {
    for (unsigned lane = 4; lane-- > 0;) {
      if ((set >> lane & 1) != 0) numbers[set] = numbers[set] << 16 | lane;
    }
  }
  return numbers;
}();

template <bool kIsSolid, bool kHasBall>
HWY_INLINE std::size_t list_inside(const Axes& axes, std::span<const PointRun> runs,
                                   const double* low, const double* high, const SquaredBall* ball,
                                   std::uint16_t* out) {
  const PointTag d;
  const auto [xs, ys, zs] = axes;
  const auto x_low = hn::Set(d, low[0]);
  const auto x_high = hn::Set(d, high[0]);
  const auto y_low = hn::Set(d, low[1]);
  const auto y_high = hn::Set(d, high[1]);
  const auto z_low = hn::Set(d, low[2]);
  const auto z_high = hn::Set(d, high[2]);
  const SquaredBall rim = kHasBall ? *ball : SquaredBall{};
  const auto square_along = [&](auto coordinates, std::size_t axis) HWY_ATTR {
    const auto gaps = hn::Sub(coordinates, hn::Set(d, rim.centre[axis]));
    return hn::Mul(gaps, gaps);
  };
  std::size_t found = 0;
  for (const PointRun run : runs) {
    for (std::size_t at = run.begin; at < run.end; at += hn::Lanes(d)) {
      const auto x = hn::LoadU(d, xs + at);
      const auto y = hn::LoadU(d, ys + at);
      auto inside = hn::And(hn::And(hn::Le(x_low, x), hn::Le(x, x_high)),
                            hn::And(hn::Le(y_low, y), hn::Le(y, y_high)));
      auto squares = hn::Add(square_along(x, 0), square_along(y, 1));
      if constexpr (kIsSolid) {
        const auto z = hn::LoadU(d, zs + at);
        inside = hn::And(inside, hn::And(hn::Le(z_low, z), hn::Le(z, z_high)));
        squares = hn::Add(squares, square_along(z, 2));
      }
      if constexpr (kHasBall) inside = hn::And(inside, hn::Le(squares, hn::Set(d, rim.square)));
      const Word lanes = bits_of(d, inside) & ~(~Word{0} << std::min<std::size_t>(run.end - at, 4));
      const std::uint64_t positions = kLaneNumbers[lanes] + at * 0x0001'0001'0001'0001;
      std::memcpy(out + found, &positions, sizeof positions);
      found += std::popcount(lanes);
    }
  }
  return found;
}

std::size_t list_box_lanes(const Axes& axes, std::span<const PointRun> runs, const double* low,
                           const double* high, const SquaredBall* ball, std::uint16_t* out) {
  if (axes[2] != nullptr) {
    return ball != nullptr ? list_inside<true, true>(axes, runs, low, high, ball, out)
                           : list_inside<true, false>(axes, runs, low, high, ball, out);
  }
  return ball != nullptr ? list_inside<false, true>(axes, runs, low, high, ball, out)
                         : list_inside<false, false>(axes, runs, low, high, ball, out);
}

std::array<double, 2> bound_real_lanes(std::span<const double> reals) {
  const PointTag d;
  auto low = hn::Set(d, reals.front());
  auto high = low;
  std::size_t at = 0;
  for (; at + 2 * hn::Lanes(d) <= reals.size(); at += 2 * hn::Lanes(d)) {
    const auto some = hn::LoadU(d, &reals[at]);
    const auto more = hn::LoadU(d, &reals[at + hn::Lanes(d)]);
    low = hn::Min(low, hn::Min(some, more));
    high = hn::Max(high, hn::Max(some, more));
  }
  std::array bounds{hn::GetLane(hn::MinOfLanes(d, low)), hn::GetLane(hn::MaxOfLanes(d, high))};
  for (const double real : reals.subspan(at))
    bounds = {std::min(bounds[0], real), std::max(bounds[1], real)};
  return bounds;
}

Gaps list_gap_lanes(std::span<const double> some, const double* others, double most,
                    std::uint16_t* out) {
  const hn::CappedTag<double, 8> d;
  Gaps found{0, 0};
  const auto take_one = [&](std::size_t at) {
    const double gap = std::abs(some[at] - others[at]);
    out[found.listed] = static_cast<std::uint16_t>(at);
    found.listed += gap <= most ? 0 : 1;
    found.greatest_other = std::max(found.greatest_other, gap <= most ? gap : 0);
  };
  auto greatest = hn::Zero(d);
  std::size_t at = 0;
  for (; at + hn::Lanes(d) <= some.size(); at += hn::Lanes(d)) {
    const auto gaps = hn::Abs(hn::Sub(hn::LoadU(d, &some[at]), hn::LoadU(d, others + at)));
    if (hn::AllTrue(d, hn::Le(gaps, hn::Set(d, most)))) {
      greatest = hn::Max(greatest, gaps);
    } else {
      for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) take_one(at + lane);
    }
  }
  for (; at < some.size(); ++at) take_one(at);
  return {found.listed, std::max(found.greatest_other, hn::GetLane(hn::MaxOfLanes(d, greatest)))};
}

HWY_INLINE auto cell_parts(const double* coordinates, const GridAxis& axis) {
  const PointTag d;
  const hn::Rebind<std::int32_t, PointTag> whole;
  const auto steps =
      hn::Mul(hn::Sub(hn::LoadU(d, coordinates), hn::Set(d, axis.origin)), hn::Set(d, axis.scale));
  const auto inside =
      hn::Min(hn::IfThenElseZero(hn::Gt(steps, hn::Zero(d)), steps), hn::Set(d, axis.last));
  return hn::Mul(hn::DemoteTo(whole, inside),
                 hn::Set(whole, static_cast<std::int32_t>(axis.stride)));
}

void number_cell_lanes(const Axes& axes, const std::array<GridAxis, 3>& grid, std::size_t count,
                       std::uint16_t* cells) {
  const hn::Rebind<std::uint16_t, PointTag> narrow;
  // Copies, which the stores cannot alias.
  const auto [xs, ys, zs] = axes;
  const auto [x, y, z] = grid;
  for (std::size_t at = 0; at < count; at += hn::Lanes(narrow)) {
    auto numbers = hn::Add(cell_parts(xs + at, x), cell_parts(ys + at, y));
    if (zs != nullptr) numbers = hn::Add(numbers, cell_parts(zs + at, z));
    hn::StoreU(hn::DemoteTo(narrow, numbers), narrow, cells + at);
  }
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(list_box_lanes);
HWY_EXPORT(bound_real_lanes);
HWY_EXPORT(list_gap_lanes);
HWY_EXPORT(number_cell_lanes);

std::size_t list_in_box(const Axes& axes, std::span<const PointRun> runs, const double* low,
                        const double* high, const SquaredBall* ball, std::uint16_t* out) {
  return HWY_DYNAMIC_DISPATCH(list_box_lanes)(axes, runs, low, high, ball, out);
}

std::array<double, 2> bounds_of_reals(std::span<const double> reals) {
  return HWY_DYNAMIC_DISPATCH(bound_real_lanes)(reals);
}

Gaps list_gaps_over(std::span<const double> some, const double* others, double most,
                    std::uint16_t* out) {
  return HWY_DYNAMIC_DISPATCH(list_gap_lanes)(some, others, most, out);
}

void number_cells(const Axes& axes, const std::array<GridAxis, 3>& grid, std::size_t count,
                  std::uint16_t* cells) {
  HWY_DYNAMIC_DISPATCH(number_cell_lanes)(axes, grid, count, cells);
}

}  // namespace tamis::detail::simd
#endif
