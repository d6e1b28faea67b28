#pragma once

#include <tamis/query.h>

#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// Answers `attribute = value` on a unique attribute, with no plan and no allocation: the row, or
/// kNoRow. Any other query gives kUnknownRow, and that includes every one that would throw.
Row look_up_point(const Store& store, const Query& query);

}  // namespace tamis::detail
