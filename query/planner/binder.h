#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <tamis/analytics.h>
#include <tamis/query.h>

#include "query/planner/predicate.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// The field's position. Throws QueryError, which points at `position` if there is a `source`.
std::size_t field_named(const Store& store, std::string_view name,
                        const std::string* source = nullptr, std::size_t position = 0);

inline std::size_t field_of(const Store& store, const AttributeName& name) {
  const std::uint32_t field = store.schema().short_names().find(short_name_of(name));
  return field != ShortNames::kAbsent
             ? field
             : field_named(store, std::string_view{name.name()}, nullptr, 0);
}

inline const AttributeReader& attribute_named(const Store& store, std::string_view name) {
  return store.attribute(field_named(store, name));
}

/// Checks the query against the store and normalises it: only terms are negated, junctions
/// alternate, terms on one attribute are merged, and a constant appears only as the whole result.
/// Throws QueryError. The predicate lasts until the store is written. With `own_codes` it is
/// for a StandingFilter, and depends on nothing that the store holds.
Predicate bind(const Query& query, const Store& store, bool with_labels,
               OwnCodes* own_codes = nullptr);

}  // namespace tamis::detail
