#pragma once

#include <cstdint>
#include <string_view>

#include "query/analytics/exact_sum.h"
#include "query/compute/datum.h"

namespace tamis::detail {

/// Some terms of a sum, not yet rounded, so that such parts add up in any order.
struct PartialSum {
  void add(const PartialSum& other);
  /// The sum or the mean, which is missing if there is no term. Throws LimitError.
  Datum result(bool is_mean, std::string_view name) const;

  std::int64_t values = 0;
  WideKey integers = 0;
  ExactSum reals;
  bool has_reals = false;
};

}  // namespace tamis::detail
