#include "storage/frozen/stored_field.h"

#include <algorithm>

#include <tamis/detail/limits.h>

#include "storage/frozen/container.h"
#include "storage/values/coded_text.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

constexpr std::uint64_t kUniqueFlag = 1;
constexpr std::uint64_t kManyFlag = 2;
constexpr std::uint64_t kLogicalFlag = 4;

bool has_logical_type(const Field& field) { return field.logical != Logical::none; }

void write_logical_type(const Field& field, SectionWriter& out) {
  out.number(static_cast<std::uint64_t>(field.logical));
  out.number(field.categories.size());
  for (const Value& category : field.categories) {
    if (is_coded(field.type)) {
      out.text(*text_bound_of(field, category)->ceiling);
    } else {
      out.number(*key_at(field.type, *bounds_of(field.type, category)));
    }
  }
}

void read_logical_type(SectionReader& section, Field& field) {
  const std::uint64_t logical = section.number();
  section.require(logical <= static_cast<std::uint64_t>(Logical::y_or_n),
                  "has an unknown logical type");
  field.logical = static_cast<Logical>(logical);
  for (std::uint64_t left = section.number(); left != 0; --left) {
    field.categories.push_back(is_coded(field.type) ? value_of_text(field, section.text())
                                                    : value_of_key(field.type, section.number()));
  }
}

}  // namespace

void write_field(const Field& field, SectionWriter& out) {
  out.text(field.name);
  out.number(static_cast<std::uint64_t>(field.type));
  out.number(static_cast<std::uint64_t>(field.kind));
  out.number((field.unique ? kUniqueFlag : 0) | (field.many ? kManyFlag : 0) |
             (has_logical_type(field) ? kLogicalFlag : 0));
  out.array<Type>(field.members);
  if (has_logical_type(field)) write_logical_type(field, out);
}

Field read_field(SectionReader& section) {
  const auto type_of = [&](std::uint64_t number) {
    section.require(number <= static_cast<std::uint64_t>(Type::empty), "has an unknown type");
    return static_cast<Type>(number);
  };
  Field field{std::string{section.text()}, type_of(section.number())};
  const std::uint64_t kind = section.number();
  const std::uint64_t flags = section.number();
  section.require(kind != 0 && kind <= static_cast<std::uint64_t>(Kind::scanned) &&
                      flags <= (kUniqueFlag | kManyFlag | kLogicalFlag),
                  "has an unknown kind");
  field.kind = static_cast<Kind>(kind);
  field.unique = (flags & kUniqueFlag) != 0;
  field.many = (flags & kManyFlag) != 0;
  for (const std::uint8_t member : section.array<std::uint8_t>()) {
    field.members.push_back(type_of(member));
  }
  if ((flags & kLogicalFlag) != 0) read_logical_type(section, field);
  return field;
}

void write_composites(const Schema& schema, SectionWriter& out) {
  const std::span<const Composite> composites = schema.composites();
  if (composites.empty() && schema.places().empty()) return;
  out.number(composites.size());
  for (std::size_t i = 0; i < composites.size(); ++i) {
    out.number(composites[i].unique ? kUniqueFlag : 0);
    out.number(schema.composite_members(i).size());
    for (const std::size_t field : schema.composite_members(i)) out.number(field);
  }
}

std::vector<Composite> read_composites(SectionReader& section, std::span<const Field> fields) {
  std::vector<Composite> composites;
  if (section.at_end()) return composites;
  const std::uint64_t count = section.number();
  section.require(count != 0 || !section.at_end(), "has bytes left over");
  while (composites.size() < count) {
    const std::uint64_t flags = section.number();
    const std::span<const std::uint64_t> members = section.array<std::uint64_t>();
    section.require(flags <= kUniqueFlag && members.size() <= kMaxCompositeMembers &&
                        std::ranges::all_of(
                            members, [&](std::uint64_t field) { return field < fields.size(); }),
                    "has an impossible composite");
    Composite& composite = composites.emplace_back();
    composite.unique = flags == kUniqueFlag;
    for (const std::uint64_t field : members) composite.attributes.push_back(fields[field].name);
  }
  return composites;
}

void write_places(const Schema& schema, SectionWriter& out) {
  if (schema.places().empty()) return;
  out.number(schema.places().size());
  for (const AxisFields& axes : schema.places()) {
    out.number(axes.size());
    for (const std::size_t field : axes) out.number(field);
  }
}

std::vector<std::vector<std::string>> read_places(SectionReader& section,
                                                  std::span<const Field> fields) {
  if (section.at_end()) return {};
  const std::uint64_t count = section.number();
  section.require(count != 0 && count <= kMaxPlaces, "has bytes left over");
  std::vector<std::vector<std::string>> places(count);
  for (std::vector<std::string>& names : places) {
    for (const std::uint64_t field : section.array<std::uint64_t>()) {
      section.require(field < fields.size() && names.size() < kMostAxes, "has an impossible place");
      names.push_back(fields[field].name);
    }
  }
  return places;
}

std::uint32_t version_for(const Schema& schema) {
  if (!schema.places().empty()) return kVersionWithPlaces;
  if (!schema.composites().empty()) return kVersionWithComposites;
  return std::ranges::any_of(schema.fields(), has_logical_type) ? kVersionWithLogicalTypes
                                                                : kFirstFormatVersion;
}

}  // namespace tamis::detail
