// Names and expressions in options: `--select 'origin, "Cost, total"'`, `--order-by 'delay desc,
// date'`.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <tamis/analytics.h>

namespace tamis::cli {

/// Cuts each list at the commas outside double quotes, unless all of it is one of the `known`
/// names. An item that is none of them goes on past commas in parentheses and in single quotes.
std::vector<std::string> split_names(std::span<const std::string> lists,
                                     std::span<const std::string> known);

/// The same for names that may be followed by `asc` or `desc`.
std::vector<SortKey> split_sort_keys(std::span<const std::string> lists,
                                     std::span<const std::string> known);

}  // namespace tamis::cli
