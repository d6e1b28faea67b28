#include "column_copy.h"

#include <algorithm>
#include <chrono>
#include <unordered_map>
#include <utility>

#include "operands.h"

namespace tamis::python {
namespace {

/// It may convert the values to suit that.
Field field_for_values(std::string name, std::vector<Value>& values) {
  using Tag = Value::Tag;
  const auto has = [&](Tag tag) {
    return std::ranges::find(values, tag, &Value::tag) != values.end();
  };
  Field field{std::move(name), Type::empty, scanned};
  if (has(Tag::compound) || has(Tag::list)) {
    throw nb::type_error(
        ("an expression needs numbers, text or times, which " + field.name + " does not hold")
            .c_str());
  }
  const auto is_finer = [](const Value& value) {
    return value.tag() == Tag::time && value.as<Time>().nanoseconds % 1000 != 0;
  };
  if (has(Tag::text)) {
    field.type = Type::text;
  } else if (has(Tag::time)) {
    field.type = std::ranges::any_of(values, is_finer) ? Type::time_ns : Type::time_us;
  } else if (has(Tag::duration)) {
    field.type = Type::int64;
    field.logical = Logical::duration_us;
  } else if (has(Tag::boolean) || has(Tag::int64) || has(Tag::uint64) || has(Tag::float64)) {
    const bool has_negative = std::ranges::any_of(values, [](const Value& value) {
      return value.tag() == Tag::int64 && value.as<std::int64_t>() < 0;
    });
    field.type = has(Tag::float64) || (has(Tag::uint64) && has_negative) ? Type::float64
                 : has(Tag::uint64)                                      ? Type::uint64
                                                                         : Type::int64;
    for (Value& value : values) {
      if (value.tag() == Tag::boolean) value = value.as<bool>() ? 1 : 0;
      if (field.type == Type::float64 && !value.is_null()) value = value.as<double>();
    }
  }
  return field;
}

}  // namespace

void ColumnCopy::add_stored(const std::string& name) { add_attribute(name, false); }

void ColumnCopy::add_decoded(const std::string& name) { add_attribute(name, true); }

void ColumnCopy::add_attribute(const std::string& name, bool decodes) {
  const ValueCodec& codec = index_.codec_named(name);
  if (std::ranges::find(fields_, codec.name(), &Field::name) != fields_.end()) return;
  std::vector<Value> values =
      index_.with_table([&](const auto& table) { return table.evaluate(ids_, codec.name()); });
  if (!decodes || !codec.is_ranked()) {
    fields_.emplace_back(codec.name(), codec.type(), scanned);
    columns_.push_back(std::move(values));
    return;
  }
  std::unordered_map<RankedValues::Code, Value> decoded;
  for (Value& value : values) {
    if (value.is_null()) continue;
    const auto [entry, is_new] = decoded.try_emplace(value.as<RankedValues::Code>());
    if (is_new) entry->second = nearest_value(codec.decode(value));
    value = entry->second;
  }
  add(codec.name(), std::move(values));
}

void ColumnCopy::add(std::string name, std::vector<Value> values) {
  fields_.push_back(field_for_values(std::move(name), values));
  columns_.push_back(std::move(values));
}

Table ColumnCopy::table() const {
  Table copy{fields_};
  if (fields_.empty()) {
    copy.insert_many(std::vector<Record>(ids_.size()));
  } else {
    copy.insert_columns({columns_.begin(), columns_.end()});
  }
  return copy;
}

}  // namespace tamis::python
