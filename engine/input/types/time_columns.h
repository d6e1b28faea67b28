// Text columns whose cells are times that no time type takes: months, clock times, named zones.
// They stay text, so that their spelling still matches, and get a logical type for their order.
#pragma once

#include <optional>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>

#include "engine/input/types/date_text.h"
#include "engine/input/types/text_review.h"

namespace tamis::detail {

struct TimeColumn {
  /// `none` if it only comes close to being one.
  Logical logical = Logical::none;
  std::optional<TextFinding> note = std::nullopt;
};

/// Nothing if the texts are not mostly such times. `order` is the user's, if any.
std::optional<TimeColumn> judge_time_column(const TextPieces& pieces, DateOrder order);

/// The same rows, in which words such as `NA` are missing, as they are among other times.
ValueBuffer without_placeholders(ValueBuffer texts);

}  // namespace tamis::detail
