#pragma once

#include <cstdint>

#include <tamis/byte_source.h>

namespace tamis::detail {

/// Throws IoError unless the source has `size` bytes from `offset` on.
void require_range(const ByteSource& source, std::uint64_t offset, std::uint64_t size);

}  // namespace tamis::detail
