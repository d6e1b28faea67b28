#include "storage/stores/store.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <tamis/error.h>

namespace tamis::detail {

Schema::Schema(std::vector<Field> fields) : fields_(std::move(fields)) {
  for (Field& field : fields_) {
    if (field.kind == Kind::automatic) {
      field.kind = is_coded(field.type) || field.type == Type::boolean ? hashed : ordered;
    }
    if ((field.type == Type::compound) == field.members.empty() ||
        std::ranges::any_of(field.members, [](Type member) { return member >= Type::compound; })) {
      throw ConstraintError(fmt::format(
          "attribute \"{}\": a compound, and no other type, lists its members' plain types",
          field.name));
    }
    if (field.unique) unique_fields_.push_back(names_.size());
    names_.push_back(field.name);
  }
  std::vector<std::string> sorted = names_;
  std::sort(sorted.begin(), sorted.end());
  if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end()); twice != sorted.end()) {
    throw ConstraintError(fmt::format("two attributes are named \"{}\"", *twice));
  }
}

}  // namespace tamis::detail
