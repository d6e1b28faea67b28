// Numbered values of every type.
#pragma once

#include <cstdint>
#include <span>

#include <tamis/field.h>
#include <tamis/value.h>

namespace tamis::model {

/// The type's awkward values: extremes, NaN, empty text and the like. Not for compounds.
std::span<const Value> edge_values(Type type);

/// Numbers and times rise with `number`, by `stride` steps each. Only booleans ever repeat. Not for
/// compounds.
Value plain_value(Type type, std::int64_t number, std::int64_t stride);

}  // namespace tamis::model
