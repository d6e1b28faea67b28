// Copies of a Dex's columns, for work on values that the engine holds only as codes.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "object_index.h"

namespace tamis::python {

/// Columns for some of an index's rows, in their order. It needs a `Use` of the index.
class ColumnCopy {
 public:
  ColumnCopy(const ObjectIndex& index, std::span<const Id> ids) : index_(index), ids_(ids) {}

  /// Adds the attribute that a query would mean by this name, unless it is there, as it is stored.
  void add_stored(const std::string& name);
  /// The same with its values for its codes. Raises TypeError unless one type of tamis holds them,
  /// with no integer rounded.
  void add_decoded(const std::string& name);
  /// The column takes the type of the values, which must be of one sort.
  void add(std::string name, std::vector<Value> values);

  Table table() const;

 private:
  void add_attribute(const std::string& name, bool decodes);

  const ObjectIndex& index_;
  std::span<const Id> ids_;
  std::vector<Field> fields_;
  std::vector<std::vector<Value>> columns_;
};

}  // namespace tamis::python
