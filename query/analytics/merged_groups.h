#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <tamis/analytics.h>
#include <tamis/options.h>
#include <tamis/query.h>

#include "query/analytics/group_columns.h"
#include "storage/attributes/stores/store.h"
#include "storage/values/collation.h"

namespace tamis::detail {

/// The groups of several stores with the same fields, just as one store with all their rows would
/// give them. It holds the groups and any values that are counted as distinct, but no rows.
class MergedGroups {
 public:
  /// Quantiles need every value, and so cannot be merged.
  static bool can_merge(std::span<const Aggregate> aggregates);

  /// The arguments must outlive it.
  MergedGroups(const Query& query, std::span<const AttributeName> by,
               std::vector<Aggregate> aggregates, const Options& options);

  void add(const Store& store);
  /// At least one store must have been added. Throws LimitError for a sum that overflows.
  GroupColumns finish() &&;

 private:
  /// What is grouped by, or aggregated.
  struct Operand {
    /// The order of KeyOrder, and then null and missing.
    std::weak_ordering compare(const Value& a, const Value& b) const;

    Field field;
    std::shared_ptr<const Collation> collation = nullptr;
  };

  /// An aggregate's state. Only the part for its function is used, and has an item for each group.
  struct Totals {
    std::vector<PartialSum> sums;
    std::vector<Value> extremes;
    std::vector<std::size_t> distinct;
    /// Each group's number, followed by one of its values. Most are short enough for the second.
    absl::flat_hash_set<std::string> seen;
    absl::flat_hash_set<std::array<std::uint64_t, 2>> seen_short;
  };

  void bind(const Store& store, const AttributeName& name);
  /// Makes room for it if it is new.
  std::uint32_t number_of(const GroupColumns& groups, std::size_t group);
  void add_distinct(const Store& store, std::size_t aggregate);
  Value figure_of(std::size_t aggregate, std::size_t group);

  const Query& query_;
  std::span<const AttributeName> by_;
  std::vector<Aggregate> aggregates_;
  const Options& options_;
  /// The keys and then the aggregates. A collation points into its field, so they never move.
  std::deque<Operand> operands_;
  absl::flat_hash_map<std::string, std::uint32_t> numbers_;
  std::vector<std::vector<Value>> keys_;
  std::vector<std::size_t> counts_;
  std::vector<Totals> totals_;
};

}  // namespace tamis::detail
