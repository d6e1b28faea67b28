// Each of these gives a file's content bit by bit, with no limit. The file must outlive it.
#pragma once

#include <string_view>

#include "engine/input/text/packing.h"

namespace tamis::detail {

/// Tapes and some uploaders pad a stream with zeros, and editors or `echo` add a line end.
inline constexpr std::string_view kStreamPadding{"\0 \t\r\n", 5};

FileBytes::Fill gzip_unpacker(const FileText& packed);
/// For the other packings.
FileBytes::Fill archive_unpacker(const FileText& packed, Packing packing);

}  // namespace tamis::detail
