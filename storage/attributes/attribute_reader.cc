#include "storage/attributes/attribute_reader.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "storage/attributes/columns/text_order.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

void AttributeReader::walk_texts(std::string_view /*low*/, std::optional<std::string_view> /*high*/,
                                 Direction /*direction*/, RowSink& /*sink*/) const {
  TAMIS_UNREACHABLE();
}

KeySet AttributeReader::search_texts(const TextTest& test, unsigned /*threads*/) const {
  KeySet::Ranges codes;
  for_each_text(test.interval, [&](Key code) {
    if (!test.filter || test.filter(text(code))) KeySet::add_to(codes, code);
  });
  return KeySet{std::move(codes)};
}

template <class Visit>
void AttributeReader::for_each_block(const RowTable& in_use, Visit visit) const {
  const std::size_t count = ceil_div(in_use.limit(), kBlockRows);
  for (std::size_t first = 0; first < count; first += kChunkBlocks)
    std::for_each_n(blocks(first / kChunkBlocks), std::min(kChunkBlocks, count - first), visit);
}

KeyRange AttributeReader::key_bounds(const RowTable& in_use) const {
  KeyRange bounds{UINT64_MAX, 0};
  for_each_block(in_use, [&](const BlockView& block) {
    bounds = {std::min(bounds.low, block.min), std::max(bounds.high, block.max)};
  });
  return bounds;
}

KeyGrid AttributeReader::key_grid(const RowTable& in_use) const {
  KeyGrid::Finder finder;
  for_each_block(in_use, [&](const BlockView& block) { finder.add(block); });
  return finder.grid();
}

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

std::vector<Key> AttributeReader::sorted_keys(const RowTable& in_use) const {
  std::vector<Key> keys = distinct_keys(in_use);
  if (!is_coded(field().type)) {
    sort_keys(keys);
    return keys;
  }
  std::vector<std::string_view> texts(keys.size());
  std::ranges::transform(keys, texts.begin(), [this](Key code) { return text(code); });
  std::vector<Key> order = order_of_texts(texts);
  for (Key& position : order) position = keys[position];
  return order;
}

RowKeys AttributeReader::keys_of_rows(std::span<const Row> rows) const {
  RowKeys values{rows, {}, {}};
  reserve_large(values.keys, rows.size());
  const auto end_row = [&](std::size_t i) {
    if (values.starts.empty()) {
      if (values.keys.size() == i + 1) return;
      values.starts.resize(i + 1);
      std::iota(values.starts.begin(), values.starts.end(), std::size_t{0});
    }
    values.starts.push_back(values.keys.size());
  };
  KeyList list;
  std::size_t chunk = SIZE_MAX;
  const BlockView* views = nullptr;
  const bool many = field().many;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Row row = rows[i];
    if (many) {
      list.clear();
      read(row, list);
      values.keys.insert(values.keys.end(), list.begin(), list.end());
    } else {
      if (row / kChunkRows != chunk) views = blocks(chunk = row / kChunkRows);
      const auto key = views[row / kBlockRows % kChunkBlocks].value(row % kBlockRows);
      if (key) values.keys.push_back(*key);
    }
    end_row(i);
  }
  return values;
}

std::vector<Key> AttributeReader::distinct_keys_in_column(const RowTable& in_use) const {
  std::vector<Key> keys = keys_of_rows(in_use.all_in_use()).keys;
  sort_keys(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

void AttributeReader::refuse_repeat(Key key) const { refuse_repeated(field(), value_of(key)); }

void refuse_repeated(const Field& field, const Value& value) {
  throw ConstraintError(fmt::format("attribute \"{}\" is unique, but two rows would have {}",
                                    field.name, to_string(value)));
}

}  // namespace tamis::detail
