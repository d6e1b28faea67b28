// Showing what a user wrote inside an error message, at a bounded length.
#pragma once

#include <string>
#include <string_view>

namespace tamis::detail {

/// The start of the text, with control characters and stray bytes escaped and `...` for the rest.
std::string shorten(std::string_view text);

/// The shortened name in double quotes.
std::string show_name(std::string_view name);

}  // namespace tamis::detail
