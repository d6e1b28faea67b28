// What the metadata of an Arrow field says about its values.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include <tamis/arrow.h>
#include <tamis/value.h>

namespace tamis::detail {

/// A view into the schema.
std::optional<std::string_view> metadata_value(const ArrowSchema& schema, std::string_view key);

/// Whether the field has the extension type of this name.
inline bool is_extension(const ArrowSchema& schema, std::string_view name) {
  return metadata_value(schema, "ARROW:extension:name") == name;
}

/// The categories of a Polars enum, lowest first; nothing for any other field. Throws FormatError,
/// with no subject.
std::optional<std::vector<Value>> polars_enum_categories(const ArrowSchema& schema);

}  // namespace tamis::detail
