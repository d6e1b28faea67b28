// The fields, composites and places in the catalogue of a .tamis file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <tamis/composite.h>
#include <tamis/field.h>

#include "storage/attributes/stores/store.h"
#include "storage/frozen/section.h"

namespace tamis::detail {

/// The field must be one of a `Schema`.
void write_field(const Field& field, SectionWriter& out);
Field read_field(SectionReader& section);

/// The end of the catalogue. Each part is left out if it and all after it are empty.
void write_composites(const Schema& schema, SectionWriter& out);
std::vector<Composite> read_composites(SectionReader& section, std::span<const Field> fields);
void write_places(const Schema& schema, SectionWriter& out);
std::vector<std::vector<std::string>> read_places(SectionReader& section,
                                                  std::span<const Field> fields);

/// The first format version that can hold the schema.
std::uint32_t version_for(const Schema& schema);

}  // namespace tamis::detail
