#include "query/analytics/group_columns.h"

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

Value value_of_gap(GroupKey::State state) {
  return state == GroupKey::State::null ? Value(null) : Value();
}

template <class Item>
void keep_items(std::vector<Item>& items, std::span<const std::uint32_t> kept) {
  if (items.empty()) return;
  for (std::size_t i = 0; i < kept.size(); ++i) std::swap(items[i], items[kept[i]]);
  items.resize(kept.size());
}

}  // namespace

GroupColumn GroupColumn::of_keys(Type type, std::size_t size, bool has_gaps) {
  GroupColumn column{type};
  resize_large(column.keys, size);
  if (has_gaps) column.states.resize(size);
  return column;
}

GroupColumn GroupColumn::of_values(std::size_t size) {
  GroupColumn column;
  resize_large(column.values, size);
  return column;
}

GroupColumn column_for_keys_of(const KeyReader& reader, std::size_t size, bool has_gaps) {
  const Type type = reader.field().type;
  // An expression's keys are those of an int64 or a double, whatever its type.
  const bool has_own_keys =
      reader.attribute() != nullptr
          ? !is_coded(type)
          : reader.is_batched() && (type == Type::int64 || type == Type::float64 || is_time(type));
  return has_own_keys ? GroupColumn::of_keys(type, size, has_gaps) : GroupColumn::of_values(size);
}

void GroupColumn::set(std::size_t group, GroupKey key, const KeyReader& reader) {
  if (values.empty()) return set(group, key);
  values[group] =
      key.state == GroupKey::State::value ? reader.value_of(key.key) : value_of_gap(key.state);
}

Value GroupColumn::operator[](std::size_t group) const {
  if (!values.empty()) return values[group];
  if (!states.empty() && states[group] != GroupKey::State::value)
    return value_of_gap(states[group]);
  return value_of_key(type, keys[group]);
}

void GroupColumn::keep(std::span<const std::uint32_t> groups) {
  keep_items(keys, groups);
  keep_items(states, groups);
  keep_items(values, groups);
}

std::vector<Group> GroupColumns::to_groups() const {
  std::vector<Group> groups;
  resize_large(groups, size);
  const std::span<const GroupColumn> all = columns;
  for (std::size_t i = 0; i < size; ++i) {
    Group& group = groups[i];
    group.key.reserve(dimensions);
    for (const GroupColumn& column : all.first(dimensions)) group.key.push_back(column[i]);
    group.count = count(i);
    group.figures.reserve(all.size() - dimensions - 1);
    for (const GroupColumn& column : all.subspan(dimensions + 1))
      group.figures.push_back(column[i]);
  }
  return groups;
}

}  // namespace tamis::detail
