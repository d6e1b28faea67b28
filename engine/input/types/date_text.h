// Dates that only the user's word makes of a cell.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <tamis/value.h>

#include "storage/values/written_date.h"

namespace tamis::detail {

/// Reads `20240131`, or a spreadsheet's count of days such as `45322`.
std::optional<Time> parse_date_number(std::string_view text);

/// What `ReadOptions::date_format` says.
struct DateFormat {
  /// Throws Error if the text is neither an order nor a pattern.
  explicit DateFormat(std::string_view text);

  /// Reads by the pattern.
  std::optional<Time> parse(std::string_view text) const;

  DateOrder order = DateOrder::none;
  /// For strptime; empty if only the order was given.
  std::string pattern;
};

}  // namespace tamis::detail
