// What the least and greatest values of some rows say about a query, so that they need not be read.
#pragma once

#include <optional>

#include <absl/functional/function_ref.h>

#include "query/compute/intervals.h"
#include "query/planner/predicate.h"

namespace tamis::detail {

/// One field's values in some rows. The default allows anything.
struct FieldExtent {
  /// For a type that is not coded.
  KeyRange keys{0, UINT64_MAX};
  /// For text.
  TextInterval texts = {};
  /// Whether a row may lack a value, or hold only NaN.
  bool has_gaps = true;
};

FieldExtent extent_of_values(const Field& field, const Value& least, const Value& greatest,
                             bool has_gaps);

/// Whether all the rows pass or none does, if that follows. The predicate has its own codes.
std::optional<bool> decide_within(const Predicate& predicate,
                                  absl::FunctionRef<FieldExtent(std::size_t)> extent_of);

}  // namespace tamis::detail
