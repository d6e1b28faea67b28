#pragma once

#include <tamis/query.h>

#include "query/planner/predicate.h"
#include "storage/stores/store.h"

namespace tamis::detail {

/// Checks the query against the store and normalises it: only terms are negated, junctions
/// alternate, terms on one attribute are merged, and a constant appears only as the whole result.
/// Throws QueryError. The predicate lasts until the store is written.
Predicate bind(const Query& query, const Store& store, bool with_labels);

}  // namespace tamis::detail
