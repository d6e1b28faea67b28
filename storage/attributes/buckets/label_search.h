// Searches within one bucket, free of unpredictable branches.
#pragma once

#include <cstddef>
#include <span>

#include "storage/attributes/buckets/bucket.h"
#include "storage/base/branchless_search.h"

namespace tamis::detail {

/// The number of the bucket's first value at or above `sought`.
template <class Order>
std::size_t rank_of(Order order, const Bucket& bucket, typename Order::SearchKey sought) {
  const std::span<const Label> labels = bucket.labels();
  return count_passing(labels.size(), [&](std::size_t i) { return order(labels[i]) < sought; });
}

/// The number of its first value above `sought`.
template <class Order>
std::size_t rank_above(Order order, const Bucket& bucket, typename Order::SearchKey sought) {
  const std::span<const Label> labels = bucket.labels();
  return count_passing(labels.size(), [&](std::size_t i) { return order(labels[i]) <= sought; });
}

}  // namespace tamis::detail
