// Each of these gives a file's content bit by bit, with no limit. The file must outlive it.
#pragma once

#include "engine/input/text/packing.h"

namespace tamis::detail {

FileBytes::Fill gzip_unpacker(const FileText& packed);
/// For the other packings.
FileBytes::Fill archive_unpacker(const FileText& packed, Packing packing);

}  // namespace tamis::detail
