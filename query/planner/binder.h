#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <tamis/query.h>

#include "query/planner/predicate.h"
#include "query/syntax/expression.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// The field's position. Throws QueryError.
std::size_t field_named(const Store& store, const NameUse& use);

/// Checks the query against the store and normalises it: only terms are negated, junctions
/// alternate, terms on one attribute are merged, and a constant appears only as the whole result.
/// Throws QueryError. The predicate lasts until the store is written. With `own_codes` it is
/// for a StandingFilter, and depends on nothing that the store holds.
Predicate bind(const Query& query, const Store& store, bool with_labels,
               OwnCodes* own_codes = nullptr, std::string_view time_zone = {});

}  // namespace tamis::detail
