#pragma once

#include <string_view>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// The content of every member, end to end. Throws FormatError or LimitError.
FileBytes gunzip(const FileBytes& compressed);

}  // namespace tamis::detail
