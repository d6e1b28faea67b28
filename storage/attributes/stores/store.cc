#include "storage/attributes/stores/store.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

#include "storage/values/collation.h"

namespace tamis::detail {

Schema::Schema(std::vector<Field> fields) : fields_(std::move(fields)) {
  require_within(fields_.size(), "an index", kMaxAttributes, "attributes");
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
    check_logical_type(field);
    if (field.unique) unique_fields_.push_back(names_.size());
    by_name_.push_back(names_.size());
    names_.push_back(field.name);
  }
  const auto name_at = [this](std::size_t field) { return std::string_view{names_[field]}; };
  std::ranges::sort(by_name_, {}, name_at);
  if (const auto twice = std::ranges::adjacent_find(by_name_, {}, name_at);
      twice != by_name_.end()) {
    throw ConstraintError(fmt::format("two attributes are named \"{}\"", names_[*twice]));
  }
}

std::optional<std::size_t> Schema::position_of(std::string_view name) const noexcept {
  const auto found = std::ranges::partition_point(
      by_name_, [&](std::size_t field) { return names_[field] < name; });
  return found != by_name_.end() && names_[*found] == name ? std::optional{*found} : std::nullopt;
}

}  // namespace tamis::detail
