// What the rest of the query layer needs of a Place.
#pragma once

#include <cstddef>

#include <tamis/place.h>

#include "storage/values/space.h"

namespace tamis::detail {

struct PlaceAccess {
  static const ShortName& short_name(const Place& place, std::size_t axis) noexcept {
    return place.short_names_[axis];
  }
  /// Throws QueryError as `Place::within` does.
  static const Point& centre(const Place& place, const Coordinates& given) {
    return place.checked(given, "centre");
  }
};

/// Throws QueryError unless it is at least 0.
void require_radius(double radius);

}  // namespace tamis::detail
