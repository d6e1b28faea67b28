#include "query/analytics/partial_sum.h"

#include <cmath>

#include <fmt/core.h>

#include <tamis/error.h>

namespace tamis::detail {

void PartialSum::add(const PartialSum& other) {
  values += other.values;
  integers += other.integers;
  reals.add(other.reals);
  has_reals |= other.has_reals;
}

Datum PartialSum::result(bool is_mean, std::string_view name) const {
  const auto overflow = [name](std::string_view limit) {
    return LimitError(fmt::format("the sum of \"{}\" overflows {}", name, limit));
  };
  if (values == 0) return {};
  if (!has_reals) {
    if (is_mean)
      return Datum::of_real(static_cast<double>(static_cast<long double>(integers) / values));
    if (integers < INT64_MIN || integers > UINT64_MAX) throw overflow("64 bits");
    return Datum::of_integer(integers);
  }
  ExactSum all = reals;
  all.add(integers, 0);
  if (is_mean) return Datum::of_real(static_cast<double>(all.rounded_wide() / values));
  if (std::isinf(all.rounded()) && !all.has_infinite_term()) throw overflow("a double");
  return Datum::of_real(all.rounded());
}

}  // namespace tamis::detail
