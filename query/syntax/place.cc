#include "query/syntax/place.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/error.h>

#include "query/syntax/short_form.h"
#include "storage/attributes/stores/store.h"

namespace tamis {

using detail::Expression;
using detail::ShortQuery;
using detail::ShortValue;

void detail::require_radius(double radius) {
  if (radius >= 0) return;
  throw QueryError(fmt::format("expected a radius of at least 0, found {}",
                               std::isnan(radius) ? "NaN" : fmt::format("{}", radius)));
}

Place::Place(std::vector<std::string> attributes) : names_(std::move(attributes)) {
  detail::check_axis_names(names_);
  std::ranges::transform(names_, short_names_.begin(),
                         [](const std::string& name) { return detail::ShortName::of(name); });
}

void Place::require_coordinate(const Field& field) {
  if (const std::string fault = detail::coordinate_fault(field); !fault.empty())
    throw ConstraintError(fmt::format("in a place: attribute \"{}\" {}", field.name, fault));
}

const std::array<double, 3>& Place::checked(const Coordinates& point, std::string_view role) const {
  if (point.size_ != names_.size()) [[unlikely]] {
    throw QueryError(fmt::format("place ({}) needs a {} of {} coordinates, found {}",
                                 fmt::join(names_, ", "), role, names_.size(), point.size_));
  }
  if (!detail::is_somewhere(point.reals_)) [[unlikely]] {
    throw QueryError(
        fmt::format("place ({}): a coordinate of the {} is NaN", fmt::join(names_, ", "), role));
  }
  return point.reals_;
}

Value Place::value_of(const Coordinates& point, std::size_t axis) {
  if (!point.is_integer_[axis]) return point.reals_[axis];
  if (point.reals_[axis] < 0) return point.integers_[axis];
  return static_cast<std::uint64_t>(point.integers_[axis]);
}

Query Place::inside(const Coordinates& low, const Coordinates& high) const {
  checked(low, "corner");
  checked(high, "corner");
  // A float holds such an integer, so it means the same as a real.
  constexpr double kMostExact = 1 << 24;
  const auto short_end = [](const Coordinates& point, std::size_t axis, bool are_integers) {
    const double real = point.reals_[axis];
    if (are_integers && std::abs(real) < 0x1p63)
      return ShortValue{ShortValue::Sort::integer, point.integers_[axis]};
    if (point.is_integer_[axis] && std::abs(real) > kMostExact) return ShortValue{};
    return ShortValue{ShortValue::Sort::real, std::bit_cast<std::int64_t>(real)};
  };
  Query query;
  ShortQuery& box = query.short_;
  bool is_short = true;
  for (std::size_t axis = 0; is_short && axis < names_.size(); ++axis) {
    const bool are_integers = low.is_integer_[axis] && high.is_integer_[axis];
    is_short = box.add(short_names_[axis], Comparison::between) &&
               box.set(axis, 0, short_end(low, axis, are_integers)) &&
               box.set(axis, 1, short_end(high, axis, are_integers));
  }
  if (!is_short) box.clear();
  for (std::size_t axis = 0; !is_short && axis < names_.size(); ++axis) {
    const Value ends[] = {value_of(low, axis), value_of(high, axis)};
    query = query && detail::compare(names_[axis], Comparison::between, ends);
  }
  return query;
}

Query Place::within(double radius, const Coordinates& centre) const {
  detail::require_radius(radius);
  const detail::Point& point = checked(centre, "centre");
  Query query;
  ShortQuery& ball = query.short_;
  for (std::size_t axis = 0; axis < names_.size(); ++axis) {
    using Link = detail::ShortTerm::Link;
    if (!ball.add(short_names_[axis], Comparison::less_equal,
                  axis == 0 ? Link::conjunct : Link::listed)) {
      query = Expression::query_of(detail::tree_of_ball(names_, {point, radius}));
      break;
    }
    ball.set(axis, 0, {ShortValue::Sort::ball, std::bit_cast<std::int64_t>(point[axis])});
    ball.set(axis, 1, {ShortValue::Sort::ball, std::bit_cast<std::int64_t>(radius)});
  }
  return query;
}

}  // namespace tamis
