// One attribute or expression that is summed. Sums are exact until the result is rounded, once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "query/analytics/accumulator.h"
#include "query/analytics/partial_sum.h"

namespace tamis::detail {

/// How a reader's values become integers that add up without overflow. Threads share it.
struct SumPlan {
  enum class Way : std::uint8_t {
    positions,  ///< Whole numbers, as their positions in `grid`.
    keys,       ///< Other integers, as the two halves of their keys.
    decimals,   ///< As their units, and what rounding to doubles adds to those. Not in groups.
    reals,      ///< In fixed point, but for those that `format` cannot hold.
    by_row,
  };

  /// The reader must outlive it.
  SumPlan(const KeyReader& source, const Store& store, bool has_groups);

  /// How many words a group needs.
  std::size_t width() const noexcept {
    return way == Way::by_row ? 0 : way == Way::positions ? 1 : 2;
  }

  const KeyReader* reader;
  Way way = Way::by_row;
  KeyGrid grid = {};
  simd::FixedPoint format = {32, 0};
  simd::Reciprocal reciprocal{1};
  /// The sums and means that are wanted.
  std::vector<Figure> figures;
};

/// One thread's state, but for the words of each group, which its owner adds up.
class Summand {
 public:
  explicit Summand(const SumPlan& plan);

  void resize(std::size_t groups);

  /// For a batch with no groups: adds its values to these words.
  void add(const GroupedBatch& batch, std::uint64_t* words);
  /// For one with groups: writes an array for each word, with `addend` on top of each position.
  void write_terms(const GroupedBatch& batch, std::uint64_t addend, std::span<LaneArray> terms);
  /// Adds all the rows of a block, which has a sum, to kOnlyGroup.
  void add_block(Row first);
  void merge(const Summand& other, std::span<const std::uint32_t> numbers);

  /// Whether some group may have no value.
  bool has_gaps() const noexcept { return !extra_values_.empty(); }
  /// Whether some value is in no words.
  bool has_spills() const noexcept { return !spills_.empty(); }
  WideKey zero() const noexcept { return zero_; }

  /// Of a group with so many rows. It is missing if they have no value. Throws LimitError.
  Datum result(std::uint32_t group, std::uint32_t rows, simd::Limbs words, bool is_mean) const;
  /// The same before it is rounded.
  PartialSum partial(std::uint32_t group, std::uint32_t rows, simd::Limbs words) const;

 private:
  /// The terms of a group that are in no words.
  using Spill = PartialSum;

  const Spill* spill_of(std::uint32_t group) const {
    const auto found = spills_.empty() ? spills_.end() : spills_.find(group);
    return found != spills_.end() ? &found->second : nullptr;
  }
  /// The words and the spilt integers, in units of `unit_`.
  WideKey whole_sum(std::int64_t values, const Spill* spilt, simd::Limbs words) const;
  /// How many more values the group has than rows.
  std::int64_t& extra_values(std::uint32_t group);
  /// It notes the matches that have none.
  LaneMask lanes_with_values(const GroupedBatch& batch, const LaneMask& present);
  /// For the batch that was read last.
  LaneMask lanes_with_values(const GroupedBatch& batch) {
    return lanes_with_values(batch, batches_.present());
  }
  void spill(std::uint32_t group, const Datum& value);
  void spill_lanes(const GroupedBatch& batch, const LaneMask& lanes, const double* reals);
  void spill_rows(const GroupedBatch& batch);

  const SumPlan& plan_;
  const KeyReader& reader_;
  /// What a position or a key of 0 stands for, and what a fixed-point 1 does.
  WideKey zero_ = 0;
  double unit_;
  BatchReader batches_;
  std::size_t groups_ = 0;
  /// Empty while each row has had one value.
  std::vector<std::int64_t> extra_values_;
  absl::flat_hash_map<std::uint32_t, Spill> spills_;
};

}  // namespace tamis::detail
