// Showing what a user wrote inside an error message, at a bounded length.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <tamis/error.h>

namespace tamis::detail {

/// The start of the text, with control characters and stray bytes escaped and `...` for the rest.
std::string shorten(std::string_view text);

/// The shortened name in double quotes.
std::string show_name(std::string_view name);

/// With `source`, the message adds the column and an excerpt with a caret.
QueryError query_error(std::string_view problem, const std::string* source, std::size_t position);
/// Throws that.
[[noreturn]] void refuse_query(std::string_view problem, const std::string* source,
                               std::size_t position);

}  // namespace tamis::detail
