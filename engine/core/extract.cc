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

}  // namespace tamis::detail
