// Positions in a plane or in space: boxes, radii and neighbours.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/composite.h>
#include <tamis/conditions.h>
#include <tamis/field.h>

namespace tamis {

namespace detail {
struct PlaceAccess;
}

/// A point, as `{x, y}` or `{x, y, z}` of any numeric types, or as a range of numbers.
class Coordinates {
 public:
  /// From one number for each axis.
  template <detail::Number... Numbers>
    requires(sizeof...(Numbers) > 0)
  Coordinates(Numbers... numbers) noexcept {
    (add(numbers), ...);
  }
  /// From a range with one number for each axis.
  template <detail::Several Range>
    requires detail::Number<detail::ItemOf<Range>>
  Coordinates(const Range& numbers) {
    for (const detail::ItemOf<Range>& number : numbers) add(number);
  }

 private:
  friend class Place;

  template <class Number>
  void add(Number number) noexcept {
    if (size_ < reals_.size()) {
      reals_[size_] = static_cast<double>(number);
      if constexpr (detail::Integer<Number>) {
        integers_[size_] = static_cast<std::int64_t>(number);
        is_integer_[size_] = true;
      }
    }
    ++size_;
  }

  std::array<double, 3> reals_{};
  /// The bits of those that are integers, which a double may not hold.
  std::array<std::int64_t, 3> integers_{};
  std::array<bool, 3> is_integer_{};
  std::size_t size_ = 0;
};

/// Two or three numeric attributes of one container, taken as a position. A container that is given
/// the place keeps a spatial index of them, which changes speed and memory but never an answer.
///
/// Distances are Euclidean, and computed in `double`. A row with a missing or NaN coordinate is
/// nowhere. Immutable, and safe to share between threads.
class Place {
 public:
  /// Each axis is an attribute or a name. Throws ConstraintError for an attribute that is not one
  /// plain number; names are checked when they are used.
  template <detail::CompositeMember... Axes>
    requires(sizeof...(Axes) == 2 || sizeof...(Axes) == 3)
  explicit Place(const Axes&... axes) : Place(std::vector<std::string>{name_of(axes)...}) {}
  /// Throws ConstraintError unless there are two or three different names.
  explicit Place(std::vector<std::string> attributes);

  /// The names of the axes, in order.
  [[nodiscard]] const std::vector<std::string>& attributes() const noexcept { return names_; }

  /// The rows in a box, with its sides: a `between` on each axis. This and `within` throw
  /// QueryError for the wrong number of coordinates, or for NaN.
  [[nodiscard]] Query inside(const Coordinates& low, const Coordinates& high) const;
  /// The rows no further than this from the centre: `distance(x, y, cx, cy) <= radius`. Throws
  /// QueryError for a negative radius.
  [[nodiscard]] Query within(double radius, const Coordinates& centre) const;

  /// Whether the axes have the same names in the same order.
  friend bool operator==(const Place& a, const Place& b) { return a.names_ == b.names_; }

 private:
  friend struct detail::PlaceAccess;

  template <class Axis>
  static std::string name_of(const Axis& axis) {
    if constexpr (requires { axis.field(); }) require_coordinate(axis.field());
    if constexpr (std::convertible_to<const Axis&, std::string_view>) {
      return std::string{std::string_view{axis}};
    } else {
      return std::string{axis.name()};
    }
  }
  static void require_coordinate(const Field& field);
  /// `role` names the point in a message.
  const std::array<double, 3>& checked(const Coordinates& point, std::string_view role) const;
  static Value value_of(const Coordinates& point, std::size_t axis);

  std::vector<std::string> names_;
  std::array<detail::ShortName, 3> short_names_{};
};

}  // namespace tamis
