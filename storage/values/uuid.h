// UUIDs between their 16 bytes and their spellings.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tamis::detail {

/// Reads 32 hexadecimal digits in either case, with or without hyphens, braces or `urn:uuid:`.
std::optional<std::string> parse_uuid(std::string_view text);

/// In lower case, with hyphens. Text that is not 16 bytes long stays as it is.
std::string format_uuid(std::string_view bytes);

}  // namespace tamis::detail
