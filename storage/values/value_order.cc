#include <cmath>

#include <fmt/core.h>

#include <tamis/value_order.h>

#include "storage/values/collation.h"

namespace tamis {

ValueOrder::ValueOrder(const Field& field) : collation_(detail::Collation::of(field)) {
  if (field.logical != Logical::time_ambiguous) return;
  throw QueryError(
      fmt::format("attribute \"{}\" holds times that cannot be put in order, as their zone or "
                  "spelling is unclear",
                  field.name));
}

bool ValueOrder::is_ordered(const Value& value) const {
  if (collation_) return collation_->position_of(value).has_value();
  return !value.is_null() &&
         (value.tag() != Value::Tag::float64 || !std::isnan(value.as<double>()));
}

std::weak_ordering ValueOrder::compare(const Value& a, const Value& b) const {
  if (collation_) {
    const auto first = collation_->position_of(a);
    const auto second = collation_->position_of(b);
    return first && second ? *first <=> *second : !first <=> !second;
  }
  return is_ordered(a) && is_ordered(b) ? detail::compare_plain(a, b)
                                        : !is_ordered(a) <=> !is_ordered(b);
}

}  // namespace tamis
