// The results of grouping, a column at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/analytics.h>

#include "query/analytics/grouping.h"
#include "query/analytics/partial_sum.h"

namespace tamis::detail {

/// One key or figure of each group. Where they are sure to have one type it holds their keys, which
/// take far less time and room than values do.
struct GroupColumn {
  /// The type's keys are no codes.
  static GroupColumn of_keys(Type type, std::size_t size, bool has_gaps);
  /// All missing.
  static GroupColumn of_values(std::size_t size);

  /// Threads may set different groups at once. This one is for a column of keys.
  void set(std::size_t group, GroupKey key) noexcept {
    keys[group] = key.key;
    if (key.state != GroupKey::State::value) states[group] = key.state;
  }
  /// The same for either form, with a key of the reader.
  void set(std::size_t group, GroupKey key, const KeyReader& reader);

  Value operator[](std::size_t group) const;
  /// Keeps the groups with these ascending numbers.
  void keep(std::span<const std::uint32_t> groups);

  // Either `values` is empty or the other two are. `states` is also if every group has a value.
  Type type = Type::empty;
  std::vector<Key> keys = {};
  std::vector<GroupKey::State> states = {};
  std::vector<Value> values = {};
  /// In place of all those, for a sum or a mean from `find_partial_groups`.
  std::vector<PartialSum> sums = {};
};

/// The form that suits the reader's keys.
GroupColumn column_for_keys_of(const KeyReader& reader, std::size_t size, bool has_gaps);

/// A column for each thing grouped by, then the counts, then a column for each aggregate.
struct GroupColumns {
  std::size_t count(std::size_t group) const { return columns[dimensions].keys[group] ^ kSignBit; }
  std::vector<Group> to_groups() const;

  std::size_t size = 0;
  std::size_t dimensions = 0;
  std::vector<GroupColumn> columns;
};

}  // namespace tamis::detail
