// Counting rows by value.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/analytics/key_order.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// Each distinct key, ascending, and how often it occurs.
std::vector<KeyCount> count_runs(std::vector<Key> keys);

/// Each key of these ascending rows and how many have it, in the order of the keys.
std::vector<KeyCount> count_keys(const AttributeReader& attribute, std::span<const Row> rows,
                                 const Options& options);
/// The same, in the order of the values.
std::vector<KeyCount> count_by_key(const AttributeReader& attribute, std::span<const Row> rows,
                                   const Options& options);

std::vector<Facet> find_facets(const Store& store, const Query& query, std::string_view attribute,
                               const Options& options);

}  // namespace tamis::detail
