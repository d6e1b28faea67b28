#include "query/executor/point_lookup.h"

#include <algorithm>

#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

/// Null unless a unique attribute has exactly this name, and equals only its stored values.
const AttributeReader* unique_attribute(const Store& store, std::string_view name, Type& type) {
  for (const std::size_t number : store.schema().unique_fields()) {
    const Field& field = store.schema().fields()[number];
    if (field.name != name || field.logical != Logical::none) continue;
    type = field.type;
    return &store.attribute(number);
  }
  return nullptr;
}

Row row_of_text(const Store& store, std::string_view name, std::string_view text) {
  Type type{};
  const AttributeReader* attribute = unique_attribute(store, name, type);
  return attribute != nullptr && type == Type::text ? attribute->row_with_text(text) : kUnknownRow;
}

Row row_of_integer(const Store& store, std::string_view name, std::int64_t integer) {
  Type type{};
  const AttributeReader* attribute = unique_attribute(store, name, type);
  if (attribute == nullptr) return kUnknownRow;
  if (type == Type::int64) return attribute->row_with_key(key_of_int64(integer));
  return type == Type::uint64 && integer >= 0 ? attribute->row_with_key(integer) : kUnknownRow;
}

}  // namespace

Row look_up_point(const Store& store, const Query& query) {
  if (const Equality& held = Expression::equality_of(query)) {
    return held.is_text() ? row_of_text(store, held.name(), held.text())
                          : row_of_integer(store, held.name(), held.integer());
  }
  const auto* condition = std::get_if<Condition>(&Expression::of(query).node);
  if (condition == nullptr || condition->comparison != Comparison::in ||
      condition->operands.size() != 1) {
    return kUnknownRow;
  }
  const Value& value = condition->operands.front().value;
  if (value.tag() == Value::Tag::text)
    return row_of_text(store, condition->name, value.as<std::string_view>());
  if (value.tag() == Value::Tag::int64)
    return row_of_integer(store, condition->name, value.as<std::int64_t>());
  if (value.tag() != Value::Tag::uint64) return kUnknownRow;
  Type type{};
  const AttributeReader* attribute = unique_attribute(store, condition->name, type);
  return attribute != nullptr && type == Type::uint64
             ? attribute->row_with_key(value.as<std::uint64_t>())
             : kUnknownRow;
}

}  // namespace tamis::detail
