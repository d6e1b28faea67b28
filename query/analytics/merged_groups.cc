#include "query/analytics/merged_groups.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/value_order.h>

#include "query/analytics/aggregates.h"
#include "query/planner/compiler.h"

namespace tamis::detail {
namespace {

void append_word(auto word, std::string& out) {
  out.append(reinterpret_cast<const char*>(&word), sizeof word);
}

/// The bytes are the same just for values that are one group, and say where they end.
void append_identity(const Value& value, std::string& out) {
  using Tag = Value::Tag;

  out += static_cast<char>(value.tag());
  switch (value.tag()) {
    case Tag::missing:
    case Tag::null:
      return;
    case Tag::boolean:
      return append_word(value.as<bool>(), out);
    case Tag::int64:
      return append_word(value.as<std::int64_t>(), out);
    case Tag::uint64:
      return append_word(value.as<std::uint64_t>(), out);
    case Tag::float64:
      return append_word(key_of_float64(value.as<double>()), out);
    case Tag::time:
      append_word(value.as<Time>().seconds, out);
      return append_word(value.as<Time>().nanoseconds, out);
    case Tag::text:
      append_word(static_cast<std::uint32_t>(value.as<std::string_view>().size()), out);
      out += value.as<std::string_view>();
      return;
    case Tag::duration:
    case Tag::compound:
    case Tag::list:
      TAMIS_UNREACHABLE();  // No key stands for one.
  }
}

}  // namespace

bool MergedGroups::can_merge(std::span<const Aggregate> aggregates) {
  return std::ranges::count(aggregates, Aggregate::Function::quantile, &Aggregate::function) == 0;
}

MergedGroups::MergedGroups(const Query& query, std::span<const AttributeName> by,
                           std::vector<Aggregate> aggregates, const Options& options)
    : query_(query),
      by_(by),
      aggregates_(std::move(aggregates)),
      options_(options),
      keys_(by.size()),
      totals_(aggregates_.size()) {
  TAMIS_ASSERT(can_merge(aggregates_));
}

std::weak_ordering MergedGroups::Operand::compare(const Value& a, const Value& b) const {
  if (a.is_null() || b.is_null())
    return std::pair{a.is_null(), a.is_missing()} <=> std::pair{b.is_null(), b.is_missing()};
  if (collation) {
    const auto first = collation->position_of(a);
    const auto second = collation->position_of(b);
    const std::weak_ordering order = first && second ? *first <=> *second : !first <=> !second;
    if (std::is_neq(order)) return order;
  }
  return ValueOrder{}.compare(a, b);
}

void MergedGroups::bind(const Store& store, const AttributeName& name) {
  const BoundName bound = bind_name(store, name, options_.time_zone);
  operands_.push_back(
      {bound.program ? bound.program->result : store.schema().fields()[bound.field]});
  operands_.back().collation = Collation::of(operands_.back().field);
}

std::uint32_t MergedGroups::number_of(const GroupColumns& groups, std::size_t group) {
  std::string identity;
  for (std::size_t i = 0; i < by_.size(); ++i) append_identity(groups.columns[i][group], identity);
  const auto [found, is_new] = numbers_.try_emplace(std::move(identity), counts_.size());
  if (!is_new) return found->second;
  for (std::size_t i = 0; i < by_.size(); ++i) keys_[i].push_back(groups.columns[i][group]);
  counts_.push_back(0);
  for (std::size_t i = 0; i < totals_.size(); ++i) {
    using enum Aggregate::Function;
    const Aggregate::Function function = aggregates_[i].function;
    if (function == sum || function == mean) totals_[i].sums.emplace_back();
    if (function == min || function == max) totals_[i].extremes.emplace_back();
    if (function == count_distinct) totals_[i].distinct.push_back(0);
  }
  return found->second;
}

void MergedGroups::add(const Store& store) {
  const GroupColumns groups = find_partial_groups(store, query_, by_, aggregates_, options_);
  if (operands_.empty()) {
    for (const AttributeName& name : by_) bind(store, name);
    for (const Aggregate& aggregate : aggregates_) bind(store, aggregate.attribute);
  }
  for (std::size_t group = 0; group < groups.size; ++group) {
    const std::uint32_t number = number_of(groups, group);
    counts_[number] += groups.count(group);
    for (std::size_t i = 0; i < totals_.size(); ++i) {
      const GroupColumn& column = groups.columns[by_.size() + 1 + i];
      if (!totals_[i].sums.empty()) totals_[i].sums[number].add(column.sums[group]);
      if (totals_[i].extremes.empty()) continue;
      Value next = column[group];
      Value& best = totals_[i].extremes[number];
      if (next.is_null()) continue;
      const bool wants_least = aggregates_[i].function == Aggregate::Function::min;
      if (best.is_null() ||
          std::is_lt(operands_[by_.size() + i].compare(next, best)) == wants_least)
        best = std::move(next);
    }
  }
  for (std::size_t i = 0; i < totals_.size(); ++i) {
    if (!totals_[i].distinct.empty()) add_distinct(store, i);
  }
}

void MergedGroups::add_distinct(const Store& store, std::size_t aggregate) {
  std::vector<AttributeName> finer{by_.begin(), by_.end()};
  finer.push_back(aggregates_[aggregate].attribute);
  const GroupColumns pairs = find_groups(store, query_, finer, {}, options_);
  Totals& totals = totals_[aggregate];
  for (std::size_t pair = 0; pair < pairs.size; ++pair) {
    const Value value = pairs.columns[by_.size()][pair];
    if (value.is_null()) continue;
    const std::uint32_t number = number_of(pairs, pair);
    std::string identity;
    append_word(number, identity);
    append_identity(value, identity);
    std::array<std::uint64_t, 2> words{};
    const bool is_short =
        identity.copy(reinterpret_cast<char*>(words.data()), sizeof words) == identity.size();
    if (is_short ? totals.seen_short.insert(words).second
                 : totals.seen.insert(std::move(identity)).second)
      ++totals.distinct[number];
  }
}

Value MergedGroups::figure_of(std::size_t aggregate, std::size_t group) {
  Totals& totals = totals_[aggregate];
  if (!totals.extremes.empty()) return std::move(totals.extremes[group]);
  if (!totals.distinct.empty()) return totals.distinct[group];
  const bool is_mean = aggregates_[aggregate].function == Aggregate::Function::mean;
  return value_of_datum(Type::int64, totals.sums[group].result(
                                         is_mean, operands_[by_.size() + aggregate].field.name));
}

GroupColumns MergedGroups::finish() && {
  numbers_ = {};
  std::vector<std::uint32_t> order(counts_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [this](std::uint32_t a, std::uint32_t b) {
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (const auto found = operands_[i].compare(keys_[i][a], keys_[i][b]); std::is_neq(found))
        return std::is_lt(found);
    }
    return false;
  });
  GroupColumns groups{order.size(), by_.size(), {}};
  const auto add_column = [&](const auto& value_of_group) {
    std::ranges::transform(
        order, groups.columns.emplace_back(GroupColumn::of_values(order.size())).values.begin(),
        value_of_group);
  };
  for (std::vector<Value>& keys : keys_)
    add_column([&](std::uint32_t group) { return std::move(keys[group]); });
  GroupColumn& counts =
      groups.columns.emplace_back(GroupColumn::of_keys(Type::int64, order.size(), false));
  for (std::size_t i = 0; i < order.size(); ++i)
    counts.keys[i] = key_of_int64(static_cast<std::int64_t>(counts_[order[i]]));
  for (std::size_t i = 0; i < totals_.size(); ++i)
    add_column([&](std::uint32_t group) { return figure_of(i, group); });
  return groups;
}

}  // namespace tamis::detail
