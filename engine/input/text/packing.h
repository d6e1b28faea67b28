// Compressed files.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "engine/input/text/text_store.h"

namespace tamis::detail {

enum class Packing : std::uint8_t { gzip, xz, zstd, bzip2, zip };

/// By a file's first bytes, of which ten are enough.
std::optional<Packing> packing_of(std::string_view start);
std::string_view name_of(Packing packing);
[[noreturn]] void refuse_packed_twice(const FileText& file, Packing inner);

/// The content of every stream end to end, or of the one data file in a ZIP archive. Throws
/// FormatError, LimitError or IoError.
FileText unpack(const FileText& packed, Packing packing, TextStore& store);

}  // namespace tamis::detail
