#include "storage/attributes/stores/store.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

#include "storage/values/collation.h"
#include "storage/values/encoding.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

[[noreturn]] void refuse_place(std::span<const std::string> names, std::string_view cause) {
  throw ConstraintError(fmt::format("place ({}): {}", fmt::join(names, ", "), cause));
}

}  // namespace

void check_axis_names(std::span<const std::string> names) {
  if (names.size() < 2 || names.size() > kMostAxes)
    refuse_place(names, "it needs two or three attributes");
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1)
      refuse_place(names, fmt::format("it has attribute \"{}\" twice", name));
  }
}

std::string describe_composite(const Composite& composite) {
  std::string names;
  for (const std::string& name : composite.attributes) {
    names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", name);
  }
  return fmt::format("composite ({})", names);
}

std::string coordinate_fault(const Field& field) {
  if (field.many) return "is many-valued, but a coordinate is one number";
  if (field.type == Type::empty || is_plain_number(field)) return {};
  return fmt::format("holds {}, but a coordinate is a plain number",
                     field.logical == Logical::category ? "categories" : describe_type(field));
}

Schema::Schema(std::vector<Field> fields, std::vector<Composite> composites,
               const std::vector<std::vector<std::string>>& places) {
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
  for (const std::vector<std::string>& place : places) add_place(place);
}

Schema Schema::with_place(std::span<const std::string> attributes) const {
  Schema extended = *this;
  extended.add_place(attributes);
  return extended;
}

void Schema::add_place(std::span<const std::string> attributes) {
  check_axis_names(attributes);
  AxisFields axes;
  for (const std::string& name : attributes) {
    const std::optional<std::size_t> field = position_of(name);
    if (!field) refuse_place(attributes, fmt::format("there is no attribute \"{}\"", name));
    if (const std::string fault = coordinate_fault(fields_[*field]); !fault.empty())
      refuse_place(attributes, fmt::format("attribute \"{}\" {}", name, fault));
    axes.push_back(*field);
  }
  if (std::ranges::count(places_, axes) != 0) return;
  require_within(places_.size() + 1, "an index", kMaxPlaces, "places");
  places_.push_back(axes);
}

std::vector<std::vector<std::string>> Schema::place_names() const {
  std::vector<std::vector<std::string>> all;
  for (const AxisFields& axes : places_) {
    std::vector<std::string>& names = all.emplace_back();
    for (const std::size_t field : axes) names.push_back(names_[field]);
  }
  return all;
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
