// Sorting values outside an index as the index would.
#pragma once

#include <compare>
#include <memory>

#include <tamis/field.h>
#include <tamis/value.h>

namespace tamis {

namespace detail {
class Collation;
}

/// The order in which `find_ordered` puts the values of one attribute. Threads may share one.
class ValueOrder {
 public:
  /// For values of one plain type, such as sums.
  ValueOrder() = default;
  /// Follows the field's logical type, and must not outlive the field. Throws QueryError for
  /// `Logical::time_ambiguous`.
  explicit ValueOrder(const Field& field);

  /// False for what comes last in either direction: missing, null, NaN, and a value that is none of
  /// the field's categories or times.
  [[nodiscard]] bool is_ordered(const Value& value) const;
  /// Ascending. Unordered values follow the others, and tie with each other.
  [[nodiscard]] std::weak_ordering compare(const Value& a, const Value& b) const;

 private:
  std::shared_ptr<const detail::Collation> collation_;
};

}  // namespace tamis
