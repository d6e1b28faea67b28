// Telling UTF-8 text from other content.
#pragma once

#include <string_view>

#include "engine/input/file_bytes.h"

namespace tamis::detail {

/// Far quicker than `is_utf8`.
bool is_ascii(std::string_view bytes);
bool is_utf8(std::string_view bytes);

/// The file's text after any UTF-8 byte-order mark. Throws FormatError if it is UTF-16, compressed
/// or binary. Other invalid UTF-8 passes, since it may lie in a column that nobody asks for.
std::string_view plain_text(const FileBytes& file);

}  // namespace tamis::detail
