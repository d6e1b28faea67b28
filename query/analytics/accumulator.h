// What an aggregate keeps for each group while the matches go by.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "query/analytics/grouping.h"
#include "storage/base/memory/huge_pages.h"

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
  /// One for each number, with its count. Their figures are to be set.
  std::span<Group> groups;
  const Options& options;
};

/// An aggregate that an accumulator is to give.
struct Figure {
  Aggregate::Function function;
  double fraction;
  /// In `Group::figures`.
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

/// For sums and means.
AccumulatorMaker plan_sums(const KeyReader& reader, const Forecast& forecast);
/// For the least and the greatest, of keys that order as integers.
AccumulatorMaker plan_extremes(const KeyReader& reader);
/// For counts of distinct values and other extremes; with `counts_repeats`, for quantiles.
AccumulatorMaker plan_distribution(const KeyReader& reader, const Forecast& forecast,
                                   bool counts_repeats);

inline std::uint32_t renumbered(std::span<const std::uint32_t> numbers, std::size_t group) {
  return numbers.empty() ? static_cast<std::uint32_t>(group) : numbers[group];
}

/// Calls `take(group, key)` for each value of each match, whichever way the reader is read.
template <class Take>
void for_each_key(const KeyReader& reader, BatchReader& batches, const GroupedBatch& batch,
                  Take take) {
  if (reader.is_batched()) {
    const Key* const keys = batches.keys(batch.rows);
    return for_each_lane(in_both(batch.matches, batches.present()),
                         [&](std::size_t lane) { take(batch.group(lane), keys[lane]); });
  }
  KeyList keys;
  for_each_lane(batch.matches, [&](std::size_t lane) {
    keys.clear();
    reader.read(batch.rows.row(lane), keys);
    for (const Key key : keys) take(batch.group(lane), key);
  });
}

/// A total for each group. While groups are few it keeps several, which neighbouring lanes take in
/// turn, since an addition to memory must wait for the last one to the same place.
template <class Total>
class GroupTotals {
 public:
  void resize(std::size_t groups) {
    if (copies_ != 1 && groups > kMostCopiedGroups) fold();
    if (totals_.capacity() < groups * copies_)
      reserve_large(totals_, std::max(groups * copies_, 2 * totals_.size()));
    totals_.resize(groups * copies_);
  }

  /// Adds `term(lane)` to the group of each lane.
  template <class Term>
  void add_lanes(const GroupedBatch& batch, Term term) {
    copies_ == 1 ? add_lanes<1>(batch, term) : add_lanes<kCopies>(batch, term);
  }

  Total& operator[](std::size_t group) noexcept { return totals_[group * copies_]; }

  /// After this, `[]` gives a group's whole total.
  std::span<Total> fold() {
    for (std::size_t group = 0; copies_ != 1 && group < totals_.size() / kCopies; ++group) {
      Total sum = totals_[group * kCopies];
      for (std::size_t copy = 1; copy < kCopies; ++copy) sum += totals_[group * kCopies + copy];
      totals_[group] = sum;
    }
    totals_.resize(totals_.size() / std::exchange(copies_, 1));
    return totals_;
  }

  void merge(GroupTotals& other, std::span<const std::uint32_t> numbers) {
    const std::span<const Total> more = other.fold();
    for (std::size_t group = 0; group < more.size(); ++group)
      (*this)[renumbered(numbers, group)] += more[group];
  }

 private:
  static constexpr std::size_t kCopies = 4;
  static constexpr std::size_t kMostCopiedGroups = 128;

  template <std::size_t Copies, class Term>
  void add_lanes(const GroupedBatch& batch, Term term) {
    Total* const totals = totals_.data();
    const std::uint32_t* const groups = batch.groups;
    for (std::size_t lane = 0, lanes = batch.rows.lanes(); lane < lanes; lane += kCopies) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kCopies; ++i)
        totals[groups[lane + i] * Copies + i % Copies] += term(lane + i);
    }
  }

  std::vector<Total> totals_;
  std::size_t copies_ = kCopies;
};

}  // namespace tamis::detail
