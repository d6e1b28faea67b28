#include "column_copy.h"

#include <algorithm>
#include <chrono>
#include <unordered_map>
#include <utility>

#include "operands.h"

namespace tamis::python {
namespace {

[[noreturn]] void refuse_to_round(const std::string& name, const std::string& values) {
  throw nb::type_error(
      ("an expression cannot use " + name + " exactly, since it holds " + values).c_str());
}

void convert_to_doubles(const std::string& name, std::vector<Value>& values) {
  for (Value& value : values) {
    if (value.is_null()) continue;
    const Value real = value.as<double>();
    if (real != value)
      refuse_to_round(name, "fractions, and a double would round " + to_string(value));
    value = real;
  }
}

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
    if (value.tag() == Tag::duration) return value.as<Duration>().nanoseconds % 1000 != 0;
    return value.tag() == Tag::time && value.as<Time>().nanoseconds % 1000 != 0;
  };
  if (has(Tag::text)) {
    field.type = Type::text;
  } else if (has(Tag::time)) {
    field.type = std::ranges::any_of(values, is_finer) ? Type::time_ns : Type::time_us;
  } else if (has(Tag::duration)) {
    field.type = Type::int64;
    field.logical =
        std::ranges::any_of(values, is_finer) ? Logical::duration_ns : Logical::duration_us;
  } else if (has(Tag::int64) || has(Tag::uint64) || has(Tag::float64)) {
    const bool has_negative = std::ranges::any_of(values, [](const Value& value) {
      return value.tag() == Tag::int64 && value.as<std::int64_t>() < 0;
    });
    field.type = has(Tag::float64) ? Type::float64 : has(Tag::uint64) ? Type::uint64 : Type::int64;
    if (field.type == Type::uint64 && has_negative)
      refuse_to_round(field.name, "both negative integers and ones from 2**63 up");
    for (Value& value : values) {
      if (value.tag() == Tag::boolean) value = value.as<bool>() ? 1 : 0;
    }
    if (field.type == Type::float64) convert_to_doubles(field.name, values);
  } else if (has(Tag::boolean)) {
    field.type = Type::boolean;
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
  if (decodes && codec.holds_booleans()) {
    for (Value& value : values) value = value.is_null() ? value : Value(value == 1);
    fields_.emplace_back(codec.name(), Type::boolean, scanned);
    columns_.push_back(std::move(values));
    return;
  }
  if (!decodes || !codec.is_ranked()) {
    fields_.emplace_back(codec.name(), codec.type(), scanned);
    columns_.push_back(std::move(values));
    return;
  }
  std::unordered_map<RankedValues::Code, Value> decoded;
  for (Value& value : values) {
    if (value.is_null()) continue;
    const auto [entry, is_new] = decoded.try_emplace(value.as<RankedValues::Code>());
    if (is_new) {
      const nb::object object = codec.decode(value);
      if (PyLong_Check(object.ptr()) && !fits_64_bits(object))
        refuse_to_round(codec.name(), "an integer beyond 64 bits");
      entry->second = nearest_value(object);
    }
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
