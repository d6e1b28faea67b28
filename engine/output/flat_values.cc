#include "engine/output/flat_values.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/error.h>

#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

Key key_for_null(Type type) {
  if (type == Type::float32) return key_of_float32(0);
  if (type == Type::float64) return key_of_float64(0);
  return type == Type::int64 || is_time(type) ? key_of_int64(0) : 0;
}

/// Turns the attribute's codes into positions among `texts`.
void look_up_texts(const AttributeReader& attribute, FlatValues& values) {
  const std::span<Key> keys = values.keys();
  Key highest = 0;
  for (const Key code : keys) highest = std::max(highest, code);
  // Where codes must repeat, each is looked up once.
  std::vector<Key> positions(highest < keys.size() ? highest + 1 : 0);
  for (std::size_t slot = 0; slot < keys.size(); ++slot) {
    if (!values.validity.has(slot)) continue;
    Key unshared = 0;
    Key& position = positions.empty() ? unshared : positions[keys[slot]];
    if (position == 0) {
      position = values.texts.size();
      values.texts.push_back(attribute.text(keys[slot]));
    }
    keys[slot] = position;
  }
}

Type type_for_integers(std::span<const Value> values) {
  bool has_large = false;
  bool has_negative = false;
  for (const Value& value : values) {
    if (value.tag() == Value::Tag::float64) return Type::float64;
    has_large |= value.tag() == Value::Tag::uint64;
    has_negative |= value.tag() == Value::Tag::int64 && value.as<std::int64_t>() < 0;
  }
  if (!has_large) return Type::int64;
  return has_negative ? Type::float64 : Type::uint64;
}

Key exported_key(Type type, const Value& value) {
  if (type == Type::float64) return key_of_float64(value.as<double>());
  const std::optional<KeyBounds> bounds = bounds_of(type, value);
  if (const std::optional<Key> key = bounds ? key_at(type, *bounds) : std::nullopt) return *key;
  throw LimitError(
      fmt::format("an Arrow column of {} cannot hold {}", to_string(type), to_string(value)));
}

}  // namespace

ArrowColumn Validity::start_column(std::string_view format) && {
  ArrowColumn column;
  column.format = format;
  column.length = size_;
  column.null_count = nulls_;
  column.buffers.push_back(std::move(bits_));
  return column;
}

FlatValues::FlatValues(Type value_type, std::size_t size)
    : type(value_type), validity(size), memory(ArrowBuffer::of<Key>(size)) {}

FlatValues FlatValues::of_rows(const AttributeReader& attribute, std::span<const Row> rows) {
  TAMIS_ASSERT(!attribute.field().many);
  FlatValues values{attribute.field().type, rows.size()};
  const std::span<Key> keys = values.keys();
  const Key zero = key_for_null(values.type);
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
    const BlockView& block = attribute.block_at(rows[first]);
    end = with_code_type(block.width, [&]<class Code>(Code) {
      const auto* const codes = static_cast<const Code*>(block.codes);
      const Coding coding = block.coding;
      const std::size_t number = rows[first] / kBlockRows;
      std::size_t i = first;
      for (; i < rows.size() && rows[i] / kBlockRows == number; ++i)
        keys[i] = coding.key_of(codes[rows[i] % kBlockRows]);
      return i;
    });
    for (std::size_t i = first; block.present != nullptr && i < end; ++i) {
      if (test_bit(block.present, rows[i] % kBlockRows)) continue;
      keys[i] = zero;
      values.validity.set_null(i);
    }
  }
  if (is_coded(values.type)) look_up_texts(attribute, values);
  return values;
}

FlatValues FlatValues::of_keys(const AttributeReader& attribute, std::span<const Key> keys) {
  FlatValues values{attribute.field().type, keys.size()};
  std::ranges::copy(keys, values.keys().begin());
  if (is_coded(values.type)) look_up_texts(attribute, values);
  return values;
}

FlatValues FlatValues::of_values(Type type, std::span<const Value> values) {
  TAMIS_ASSERT(type != Type::compound);
  FlatValues flat{type == Type::int64 ? type_for_integers(values) : type, values.size()};
  const std::span<Key> keys = flat.keys();
  for (std::size_t slot = 0; slot < values.size(); ++slot) {
    const Value& value = values[slot];
    if (value.is_null()) {
      keys[slot] = key_for_null(flat.type);
      flat.validity.set_null(slot);
    } else if (type == Type::text) {
      keys[slot] = flat.texts.size();
      flat.texts.push_back(value.as<std::string_view>());
    } else {
      keys[slot] = exported_key(flat.type, value);
    }
  }
  return flat;
}

}  // namespace tamis::detail
