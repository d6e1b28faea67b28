// Points, boxes and balls, and the one definition of distance.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include <boost/container/static_vector.hpp>

namespace tamis::detail {

inline constexpr std::size_t kMostAxes = 3;
inline constexpr double kEndless = std::numeric_limits<double>::infinity();

/// The number of the field that gives each coordinate.
using AxisFields = boost::container::static_vector<std::size_t, kMostAxes>;

/// In a plane the last coordinate is 0.
using Point = std::array<double, kMostAxes>;

inline constexpr Point kNowhere{std::numeric_limits<double>::quiet_NaN(), 0, 0};

inline bool is_somewhere(const Point& point) noexcept {
  return !std::isunordered(point[0], point[1]) && !std::isnan(point[2]);
}

/// A power of two by which numbers of about this size can be squared with no overflow or underflow.
inline double scale_for_squares(double size) noexcept {
  if (size > 0x1p400) return 0x1p-600;
  return size < 0x1p-400 ? 0x1p600 : 1;
}

/// It never falls as a component grows, so the gaps to a box bound the distance to its points.
inline double length_of(double x, double y, double z) noexcept {
  const double square = x * x + y * y + z * z;
  if (square > 0x1p-700 && square < 0x1p700) [[likely]]
    return std::sqrt(square);
  const double scale = scale_for_squares(std::abs(x) + std::abs(y) + std::abs(z));
  x *= scale;
  y *= scale;
  z *= scale;
  return std::sqrt(x * x + y * y + z * z) / scale;
}

/// NaN if either is nowhere, or if both have the same infinite coordinate.
inline double distance_between(const Point& a, const Point& b) noexcept {
  return length_of(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/// Its sides are included. The default one is empty.
struct Box {
  static constexpr Box everywhere() noexcept {
    return {{-kEndless, -kEndless, -kEndless}, {kEndless, kEndless, kEndless}};
  }

  void include(const Box& other) noexcept {
    for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
      low[axis] = std::min(low[axis], other.low[axis]);
      high[axis] = std::max(high[axis], other.high[axis]);
    }
  }

  bool meets(const Box& other) const noexcept {
    bool apart = false;
    for (std::size_t axis = 0; axis < kMostAxes; ++axis)
      apart = apart || low[axis] > other.high[axis] || high[axis] < other.low[axis];
    return !apart;
  }

  bool covers(const Box& other) const noexcept {
    bool short_of = false;
    for (std::size_t axis = 0; axis < kMostAxes; ++axis)
      short_of = short_of || low[axis] > other.low[axis] || high[axis] < other.high[axis];
    return !short_of;
  }

  /// No point in the box is nearer. Never NaN.
  double distance_to(const Point& point) const noexcept {
    const auto gap = [&](std::size_t axis) {
      return std::max(std::max(0.0, low[axis] - point[axis]), point[axis] - high[axis]);
    };
    const Point gaps{gap(0), gap(1), gap(2)};
    return gaps[0] + gaps[1] + gaps[2] == 0 ? 0 : length_of(gaps[0], gaps[1], gaps[2]);
  }

  /// Has every point that is no further than this from some point of the box, however the
  /// distance is rounded.
  Box widened(double reach) const noexcept {
    if (reach == kEndless) return everywhere();
    const auto margin = [reach](double side) {
      return std::isinf(side) ? 0 : reach + (std::abs(side) * 0x1p-50 + reach * 0x1p-50);
    };
    Box wide;
    for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
      wide.low[axis] = low[axis] - margin(low[axis]);
      wide.high[axis] = high[axis] + margin(high[axis]);
    }
    return wide;
  }

  Point low{kEndless, kEndless, kEndless};
  Point high{-kEndless, -kEndless, -kEndless};
};

/// A disc or a solid sphere, with its rim. The centre is somewhere, and the radius is at least 0.
struct Ball {
  bool holds(const Point& point) const noexcept {
    return distance_between(point, centre) <= radius;
  }
  Box bounds() const noexcept { return Box{centre, centre}.widened(radius); }
  /// The greatest sum of squared gaps that it holds; nothing if squares near that need scaling.
  std::optional<double> greatest_square() const noexcept {
    if (radius <= 0x1p-300 || radius >= 0x1p300) return std::nullopt;
    // The next few doubles may have the same rounded root.
    const auto first = std::bit_cast<std::uint64_t>(radius * radius);
    std::uint64_t last = first;
    for (std::uint64_t step = 1; step <= 3; ++step)
      last += static_cast<std::uint64_t>(std::sqrt(std::bit_cast<double>(first + step)) <= radius);
    return std::bit_cast<double>(last);
  }

  Point centre;
  double radius;
};

}  // namespace tamis::detail
