#include "storage/attributes/attribute_reader.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/parallel.h>

#include "storage/values/encoding.h"

namespace tamis::detail {

Value AttributeReader::value_of(Key key) const {
  return is_coded(field().type) ? value_of_text(field(), text(key))
                                : value_of_key(field().type, key);
}

Value AttributeReader::value_at(Row row) const {
  KeyList keys;
  read(row, keys);
  if (keys.empty()) return is_null(row) ? Value(null) : Value();
  if (!field().many) return value_of(keys.front());
  std::vector<Value> items;
  items.reserve(keys.size());
  for (const Key key : keys) items.push_back(value_of(key));
  return Value::list(std::move(items));
}

std::vector<ValueBuffer> AttributeReader::export_rows(std::span<const Row> rows) const {
  const bool coded = is_coded(field().type);
  std::vector<ValueBuffer> buffers(ceil_div(rows.size(), kChunkRows));
  parallel_for(buffers.size(), [&](std::size_t piece) {
    const std::size_t first = piece * kChunkRows;
    const auto part = rows.subspan(first, std::min(kChunkRows, rows.size() - first));
    ValueBuffer& out = buffers[piece];
    out.reserve(part.size());
    KeyList keys;
    for (const Row row : part) {
      keys.clear();
      read(row, keys);
      for (const Key key : keys) coded ? out.add_text(text(key)) : out.add_key(key);
      keys.empty() && is_null(row) ? out.end_null_row() : out.end_row();
    }
  });
  return buffers;
}

AttributeReader::Pairs AttributeReader::pairs_from_column(const RowTable& in_use) const {
  Pairs pairs;
  pairs.keys.reserve(valued_rows());
  if (field().many) {
    KeyList keys;
    for (const Row row : in_use.all_in_use()) {
      keys.clear();
      read(row, keys);
      std::sort(keys.begin(), keys.end());
      pairs.keys.insert(pairs.keys.end(), keys.begin(), std::unique(keys.begin(), keys.end()));
      pairs.rows.resize(pairs.keys.size(), row);
    }
    return pairs;
  }
  pairs.rows = in_use.all_in_use();
  std::size_t chunk = SIZE_MAX;
  const BlockView* views = nullptr;
  for (const Row row : pairs.rows) {
    if (row / kChunkRows != chunk) views = blocks(chunk = row / kChunkRows);
    if (const auto key = views[row / kBlockRows % kChunkBlocks].value(row % kBlockRows)) {
      pairs.rows[pairs.keys.size()] = row;
      pairs.keys.push_back(*key);
    }
  }
  pairs.rows.resize(pairs.keys.size());
  return pairs;
}

}  // namespace tamis::detail
