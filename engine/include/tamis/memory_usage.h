#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace tamis {

/// Bytes held by an index or table. A page shared with a copy counts in full for each.
struct MemoryUsage {
  /// The bytes of one attribute.
  struct Attribute {
    std::string name;        ///< The attribute's.
    std::size_t index = 0;   ///< Buckets and ID sets: value to rows.
    std::size_t column = 0;  ///< Row to value, with the dictionary of a text attribute.
  };

  /// One for each attribute, in order.
  std::vector<Attribute> attributes;
  std::size_t rows = 0;        ///< Which rows are in use, and their generations.
  std::size_t objects = 0;     ///< The slots of an `Index<T>`, without what each `T` allocates.
  std::size_t composites = 0;  ///< All composite indexes together.
  std::size_t places = 0;      ///< All spatial indexes together.

  /// The sum of all the parts.
  [[nodiscard]] std::size_t total() const noexcept {
    std::size_t bytes = rows + objects + composites + places;
    for (const Attribute& attribute : attributes) bytes += attribute.index + attribute.column;
    return bytes;
  }
};

}  // namespace tamis
