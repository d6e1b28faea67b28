// A field in the catalogue of a .tamis file.
#pragma once

#include <cstdint>
#include <span>

#include <tamis/field.h>

#include "storage/frozen/section.h"

namespace tamis::detail {

/// The field must be one of a `Schema`.
void write_field(const Field& field, SectionWriter& out);
Field read_field(SectionReader& section);

/// The first format version that can hold these fields.
std::uint32_t version_for(std::span<const Field> fields);

}  // namespace tamis::detail
