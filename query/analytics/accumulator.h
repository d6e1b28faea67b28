// What an aggregate keeps for each group while the matches go by.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "query/analytics/group_columns.h"
#include "query/analytics/group_words.h"
#include "query/analytics/grouping.h"

namespace tamis::detail {

/// Some matches, and their groups.
struct GroupedBatch {
  std::uint32_t group(std::size_t lane) const noexcept {
    return groups != nullptr ? groups[lane] : kOnlyGroup;
  }
  std::span<const Word> words_of(const LaneMask& mask) const noexcept {
    return {mask.data(), rows.words()};
  }

  const RowBatch& rows;
  const LaneMask& matches;
  /// kNoGroup in the other lanes. Null if there is nothing to group by.
  const std::uint32_t* groups;
};

/// The groups that have rows, in their final order.
struct Finished {
  std::span<const std::uint32_t> numbers;
  /// One for each aggregate, to be made with a place for each number.
  std::span<GroupColumn> columns;
  const Options& options;
  /// Whether sums and means are left as `GroupColumn::sums`.
  bool is_partial;
};

/// An aggregate that an accumulator is to give.
struct Figure {
  Aggregate::Function function;
  double fraction;
  /// Among the aggregates.
  std::size_t position;
};

/// One thread's state. No result depends on the order in which rows come, or on who takes them.
class Accumulator {
 public:
  virtual ~Accumulator() = default;

  /// Makes room for the groups below this number.
  virtual void resize(std::size_t groups) = 0;
  virtual void add(const GroupedBatch& batch) = 0;
  /// Takes over from another of the same maker, whose group i is `numbers[i]` here. With no
  /// numbers, they are the same.
  virtual void merge(Accumulator& other, std::span<const std::uint32_t> numbers) = 0;
  virtual void finish(const Finished& out, std::span<const Figure> figures) = 0;
};

using AccumulatorMaker = std::function<std::unique_ptr<Accumulator>()>;

/// What is known of a run before it starts.
struct Forecast {
  const Store& store;
  double rows;
  /// `Grouping::limit`, or 0 if that will grow.
  std::size_t groups;
};

// The reader must outlive what these return.

/// For the least and the greatest, of keys that order as integers.
AccumulatorMaker plan_extremes(const KeyReader& reader, std::span<const Figure> figures,
                               bool has_groups);
/// For counts of distinct values and other extremes; with `counts_repeats`, for quantiles.
AccumulatorMaker plan_distribution(const KeyReader& reader, const Forecast& forecast,
                                   bool counts_repeats);

/// Calls `take(group, key)` for each value of each match, whichever way the reader is read.
template <class Take>
void for_each_key(const KeyReader& reader, BatchReader& batches, const GroupedBatch& batch,
                  Take take) {
  if (reader.is_batched()) {
    const Key* const keys = batches.keys(batch.rows);
    const LaneMask wanted = in_both(batch.matches, batches.present());
    if (batch.groups == nullptr)
      return for_each_lane(wanted, [=](std::size_t lane) { take(kOnlyGroup, keys[lane]); });
    return for_each_lane(
        wanted, [=, groups = batch.groups](std::size_t lane) { take(groups[lane], keys[lane]); });
  }
  KeyList keys;
  for_each_lane(batch.matches, [&](std::size_t lane) {
    keys.clear();
    reader.read(batch.rows.row(lane), keys);
    for (const Key key : keys) take(batch.group(lane), key);
  });
}

}  // namespace tamis::detail
