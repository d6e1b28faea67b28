// Choosing the Arrow type of a column, and laying its values out in it.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include <tamis/field.h>

#include "engine/output/arrow_column.h"
#include "engine/output/flat_values.h"

namespace tamis::detail {

/// What an origin starts with if its values were coded. See `arrow_origins`.
inline constexpr std::string_view kDictionaryOrigin = "dictionary ";
inline constexpr std::string_view kOrderedOrigin = "ordered ";

/// The values are single ones of the field. They get the type of `origin` if that holds each
/// exactly, and otherwise the one that is nearest to the field's. Throws LimitError.
ArrowColumn write_values(FlatValues values, const Field& field, std::string_view origin);

/// List `i` has the items from `starts[i]` up to `starts[i + 1]`.
ArrowColumn write_lists(Validity lists, std::span<const std::size_t> starts, ArrowColumn items);

}  // namespace tamis::detail
