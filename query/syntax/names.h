// Matching the attribute names that users write with those that exist.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace tamis::detail {

/// The position of the exact match, or else of the only match ignoring case.
std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted);

/// Says why `find_name` found nothing: the name is ambiguous, or unknown and near another.
std::string explain_unknown_name(std::span<const std::string> names, std::string_view wanted);

}  // namespace tamis::detail
