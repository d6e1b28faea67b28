#include "engine/input/arrow/arrow_metadata.h"

#include <charconv>
#include <cstdint>
#include <cstring>

namespace tamis::detail {

std::optional<std::string_view> metadata_value(const ArrowSchema& schema, std::string_view key) {
  // A count of pairs, and then each key and value after its size.
  const char* next = schema.metadata;
  if (next == nullptr) return std::nullopt;
  const auto take_size = [&next] {
    std::uint32_t size = 0;
    std::memcpy(&size, next, sizeof size);
    next += sizeof size;
    return size;
  };
  const auto take_text = [&] {
    const std::uint32_t size = take_size();
    next += size;
    return std::string_view{next - size, size};
  };
  for (std::uint32_t pairs = take_size(); pairs > 0; --pairs) {
    const std::string_view found = take_text();
    const std::string_view value = take_text();
    if (found == key) return value;
  }
  return std::nullopt;
}

std::optional<std::vector<Value>> polars_enum_categories(const ArrowSchema& schema) {
  std::optional<std::string_view> listed = metadata_value(schema, "_PL_ENUM_VALUES2");
  if (!listed) listed = metadata_value(schema, "_PL_ENUM_VALUES");
  if (!listed) return std::nullopt;
  // Each follows its size in bytes and a semicolon: `3;low4;high`.
  std::vector<Value> categories;
  for (std::string_view rest = *listed; !rest.empty();) {
    std::size_t size = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), size);
    rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
    if (error != std::errc{} || !rest.starts_with(';') || size >= rest.size())
      throw FormatError("is a Polars enum whose list of categories is malformed");
    categories.emplace_back(rest.substr(1, size));
    rest.remove_prefix(size + 1);
  }
  return categories;
}

}  // namespace tamis::detail
