#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// An attribute's values, with texts numbered in their order. It points into its source, and to
/// the rows, which are all those in use.
struct ValuesToFreeze {
  static ValuesToFreeze of(const AttributeReader& source, std::span<const Row> rows,
                           const RowTable& in_use);
  /// It may take what the buffers hold.
  static ValuesToFreeze of(Type type, std::span<const Row> rows, std::span<ValueBuffer> source);

  RowKeys keys;
  /// By code.
  std::vector<std::string_view> texts;
  std::vector<Row> null_rows;
  /// What the texts point into, if that is not the source.
  std::unique_ptr<char[]> bytes = nullptr;
};

}  // namespace tamis::detail
