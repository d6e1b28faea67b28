#include <fmt/format.h>

#include <tamis/detail/extract.h>

#include "storage/values/coded_text.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

void add_checked(const Field& field, const Value& value, ValueBuffer& out) {
  if (field.type == Type::text && field.logical != Logical::uuid &&
      value.tag() == Value::Tag::text) {
    return out.add_text(value.as<std::string_view>());
  }
  if (is_coded(field.type)) {
    const std::optional<TextBound> bounds = text_bound_of(field, value);
    if (bounds && bounds->exact) return out.add_text(*bounds->ceiling);
  } else if (const std::optional<KeyBounds> bounds = bounds_of(field, value)) {
    if (const std::optional<Key> key = key_at(field.type, *bounds)) return out.add_key(*key);
  }
  throw ConstraintError(fmt::format("attribute \"{}\" holds {}, and cannot hold {:.80}", field.name,
                                    describe_type(field), to_string(value)));
}

void add_cell(const Field& field, const Value& cell, ValueBuffer& out) {
  if (cell.tag() == Value::Tag::null) return out.end_null_row();
  if (field.many && cell.tag() == Value::Tag::list) {
    for (const Value& item : cell.items()) add_checked(field, item, out);
  } else if (!cell.is_missing()) {
    add_checked(field, cell, out);
  }
  out.end_row();
}

}  // namespace tamis::detail
