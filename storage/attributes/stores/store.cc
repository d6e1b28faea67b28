#include "storage/attributes/stores/store.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

#include "storage/values/collation.h"
#include "storage/values/hash.h"

namespace tamis::detail {

std::string describe_composite(const Composite& composite) {
  std::string names;
  for (const std::string& name : composite.attributes) {
    names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", name);
  }
  return fmt::format("composite ({})", names);
}

Schema::Schema(std::vector<Field> fields, std::vector<Composite> composites) {
  require_within(fields.size(), "an index", kMaxAttributes, "attributes");
  names_.reserve(fields.size());
  by_name_.reserve(fields.size());
  for (Field& field : fields) {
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
    by_name_.push_back(names_.size());
    names_.push_back(field.name);
    name_hashes_.push_back(stored_hash(field.name));
  }
  const auto name_at = [this](std::size_t field) { return std::string_view{names_[field]}; };
  std::ranges::sort(by_name_, {}, name_at);
  if (const auto twice = std::ranges::adjacent_find(by_name_, {}, name_at);
      twice != by_name_.end()) {
    throw ConstraintError(fmt::format("two attributes are named \"{}\"", names_[*twice]));
  }
  field_owner_ = std::make_shared<const std::vector<Field>>(std::move(fields));
  fields_ = *field_owner_;
  short_names_ = ShortNames{fields_};
  for (Composite& composite : composites) add(std::move(composite));
}

Schema Schema::with(Composite composite) const {
  Schema extended = *this;
  extended.add(std::move(composite));
  return extended;
}

void Schema::add(Composite composite) {
  const auto refuse = [&](std::string_view cause) {
    throw ConstraintError(fmt::format("{}: {}", describe_composite(composite), cause));
  };
  require_within(composite.attributes.size(), "a composite", kMaxCompositeMembers, "members");
  if (composite.attributes.size() < 2) refuse("it needs at least two attributes");
  std::vector<std::size_t> members;
  for (const std::string& name : composite.attributes) {
    const std::optional<std::size_t> field = position_of(name);
    if (!field) refuse(fmt::format("there is no attribute \"{}\"", name));
    if (fields_[*field].many) refuse(fmt::format("attribute \"{}\" is many-valued", name));
    if (std::ranges::find(members, *field) != members.end()) {
      refuse(fmt::format("it has attribute \"{}\" twice", name));
    }
    members.push_back(*field);
  }
  const auto same = std::ranges::find(composites_, composite.attributes, &Composite::attributes);
  if (same != composites_.end()) {
    same->unique = same->unique || composite.unique;
    return;
  }
  composites_.push_back(std::move(composite));
  composite_members_.push_back(std::move(members));
}

std::optional<std::size_t> Schema::first_composite_unlike(const Schema& other) const noexcept {
  const auto unlike = std::ranges::mismatch(composites_, other.composites_).in1;
  if (unlike == composites_.end()) return std::nullopt;
  return static_cast<std::size_t>(unlike - composites_.begin());
}

std::optional<std::size_t> Schema::position_of(std::string_view name) const noexcept {
  const auto found = std::ranges::partition_point(
      by_name_, [&](std::size_t field) { return names_[field] < name; });
  return found != by_name_.end() && names_[*found] == name ? std::optional{*found} : std::nullopt;
}

}  // namespace tamis::detail
