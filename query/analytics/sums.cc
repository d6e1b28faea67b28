// Sums and means. They are exact until the result is rounded, once.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include <tamis/error.h>

#include "query/analytics/accumulator.h"
#include "query/analytics/exact_sum.h"

namespace tamis::detail {
namespace {

using simd::FixedPoint;
using simd::Limbs;

/// How a batch's values become limbs.
struct SumPlan {
  enum class Way : std::uint8_t {
    offsets,  ///< Integers within 2^31 of `low`, which need no limbs.
    keys,     ///< Other integers, as the two halves of their keys.
    reals,    ///< In fixed point, but for those that `format` cannot hold.
    by_row,
  };

  Way way;
  Key low = 0;
  FixedPoint format = {32, 0};
};

/// No value of the reader is much larger, so far as its bounds or else a sample can tell.
double greatest_size(const KeyReader& reader, const RowTable& table) {
  const KeyRange keys = reader.bounds();
  const auto size_of = [&](Key key) { return std::abs(reader.datum_of(key).real); };
  if (std::isfinite(size_of(keys.low)) && std::isfinite(size_of(keys.high)))
    return std::max(size_of(keys.low), size_of(keys.high));
  constexpr std::size_t kSamples = 32;
  constexpr double kHeadroom = 256;
  double greatest = 0;
  for (std::size_t sample = 0; sample < std::min(kSamples, table.limit()); ++sample) {
    const auto row = static_cast<Row>(sample * table.limit() / std::min(kSamples, table.limit()));
    if (!table.in_use(row)) continue;
    reader.read_numbers(row, [&](const Datum& value) {
      if (std::isfinite(value.real)) greatest = std::max(greatest, std::abs(value.real));
    });
  }
  return greatest == 0 ? kHeadroom : std::min(greatest * kHeadroom, 0x1p1023);
}

SumPlan plan_of(const KeyReader& reader, const Store& store) {
  if (!reader.is_batched()) return {SumPlan::Way::by_row};
  if (!reader.holds_reals()) {
    const KeyRange keys = reader.bounds();
    return keys.high - keys.low <= INT32_MAX ? SumPlan{SumPlan::Way::offsets, keys.low}
                                             : SumPlan{SumPlan::Way::keys};
  }
  // A group has each row at most once, so its limbs cannot overflow.
  const int bits = std::min(50, 62 - static_cast<int>(std::bit_width(store.size())));
  int top = 0;
  std::frexp(greatest_size(reader, store.rows()), &top);
  return {SumPlan::Way::reals, 0, {bits, std::clamp(top - 2 * bits, -1000, 800)}};
}

class Sums final : public Accumulator {
 public:
  Sums(const KeyReader& reader, const SumPlan& plan)
      : reader_(reader), plan_(plan), batches_(reader) {}

  void resize(std::size_t groups) override {
    groups_ = groups;
    plan_.way == SumPlan::Way::offsets ? offsets_.resize(groups) : limbs_.resize(groups);
    if (!extra_values_.empty()) extra_values_.resize(groups);
  }

  void add(const GroupedBatch& batch) override {
    switch (plan_.way) {
      case SumPlan::Way::offsets:
        return add_offsets(batch);
      case SumPlan::Way::keys:
        return add_keys(batch);
      case SumPlan::Way::reals:
        return add_reals(batch);
      case SumPlan::Way::by_row:
        return add_by_row(batch);
    }
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> numbers) override {
    auto& other = static_cast<Sums&>(from);
    offsets_.merge(other.offsets_, numbers);
    limbs_.merge(other.limbs_, numbers);
    for (std::size_t group = 0; group < other.extra_values_.size(); ++group)
      extra_values(renumbered(numbers, group)) += other.extra_values_[group];
    for (const auto& [group, spill] : other.spills_) {
      Spill& own = spills_[renumbered(numbers, group)];
      own.integers += spill.integers;
      own.reals.add(spill.reals);
      own.has_reals |= spill.has_reals;
    }
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    offsets_.fold();
    limbs_.fold();
    for (std::size_t i = 0; i < out.groups.size(); ++i) {
      const std::uint32_t group = out.numbers[i];
      const std::int64_t values = static_cast<std::int64_t>(out.groups[i].count) +
                                  (extra_values_.empty() ? 0 : extra_values_[group]);
      if (values == 0) continue;
      for (const Figure& figure : figures)
        out.groups[i].figures[figure.position] =
            result(group, values, figure.function == Aggregate::Function::mean);
    }
  }

 private:
  /// The terms of a group that are in no limbs.
  struct Spill {
    WideKey integers = 0;
    ExactSum reals;
    bool has_reals = false;
  };

  /// How many more values the group has than rows.
  std::int64_t& extra_values(std::uint32_t group) {
    extra_values_.resize(groups_);
    return extra_values_[group];
  }

  /// Of the batch that was read last.
  LaneMask lanes_with_values(const GroupedBatch& batch) {
    const LaneMask lacking = in_first_only(batch.matches, batches_.present());
    if (lacking == LaneMask{}) return batch.matches;
    for_each_lane(lacking, [&](std::size_t lane) { --extra_values(batch.group(lane)); });
    return in_first_only(batch.matches, lacking);
  }

  void add_offsets(const GroupedBatch& batch) {
    const std::uint32_t* offsets = batches_.offsets(batch.rows, plan_.low);
    const LaneMask wanted = lanes_with_values(batch);
    if (batch.groups == nullptr) {
      offsets_[kOnlyGroup] += simd::sum_of_lanes(batch.words_of(wanted), offsets);
      return;
    }
    std::array<std::uint32_t, kBatchRows> present;
    if (wanted != batch.matches) {
      std::copy_n(std::exchange(offsets, present.data()), batch.rows.lanes(), present.data());
      simd::add_or_zero(batch.words_of(wanted), 0, present.data());
    }
    offsets_.add_lanes(batch, [offsets](std::size_t lane) { return offsets[lane]; });
  }

  void add_keys(const GroupedBatch& batch) {
    const Key* const keys = batches_.keys(batch.rows);
    for_each_lane(lanes_with_values(batch), [&](std::size_t lane) {
      limbs_[batch.group(lane)] += {static_cast<std::int64_t>(keys[lane] & UINT32_MAX),
                                    static_cast<std::int64_t>(keys[lane] >> 32)};
    });
  }

  void add_reals(const GroupedBatch& batch) {
    const double* const reals = batches_.reals(batch.rows);
    LaneMask left = lanes_with_values(batch);
    const std::span<Word> words{left.data(), batch.rows.words()};
    if (batch.groups == nullptr) {
      limbs_[kOnlyGroup] += simd::to_fixed_point(reals, plan_.format, words, nullptr);
    } else {
      alignas(64) std::array<Limbs, kBatchRows> terms;
      simd::to_fixed_point(reals, plan_.format, words, terms.data());
      limbs_.add_lanes(batch, [&terms](std::size_t lane) { return terms[lane]; });
    }
    for_each_lane(left,
                  [&](std::size_t lane) { spill(batch.group(lane), Datum::of_real(reals[lane])); });
  }

  void add_by_row(const GroupedBatch& batch) {
    for_each_lane(batch.matches, [&](std::size_t lane) {
      const std::uint32_t group = batch.group(lane);
      --extra_values(group);
      reader_.read_numbers(batch.rows.row(lane), [&](const Datum& value) {
        ++extra_values_[group];
        spill(group, value);
      });
    });
  }

  void spill(std::uint32_t group, const Datum& value) {
    if (value.is_nan()) {
      --extra_values(group);
    } else if (Spill& own = spills_[group]; value.is_integer()) {
      own.integers += value.integer;
    } else {
      own.reals.add(value.real);
      own.has_reals = true;
    }
  }

  Value result(std::uint32_t group, std::int64_t values, bool is_mean) {
    const Limbs limbs = plan_.way == SumPlan::Way::offsets
                            ? Limbs{static_cast<std::int64_t>(offsets_[group]), 0}
                            : limbs_[group];
    const auto found = spills_.empty() ? spills_.end() : spills_.find(group);
    WideKey sum = found != spills_.end() ? found->second.integers : 0;
    if (plan_.way == SumPlan::Way::reals) {
      sum = (WideKey{limbs.high} << plan_.format.bits) + limbs.low;
    } else if (plan_.way != SumPlan::Way::by_row) {
      sum = (WideKey{static_cast<Key>(limbs.high)} << 32) + static_cast<Key>(limbs.low) +
            reader_.datum_of(plan_.low).integer * values;
    }
    const int exponent = plan_.format.exponent;
    if (found != spills_.end() && found->second.has_reals) {
      ExactSum all = found->second.reals;
      all.add(sum, exponent);
      if (is_mean) return static_cast<double>(all.rounded_wide() / values);
      if (std::isinf(all.rounded()) && !all.has_infinite_term()) refuse_overflow("a double");
      return all.rounded();
    }
    if (is_mean) return static_cast<double>(static_cast<long double>(sum) * unit_ / values);
    if (reader_.holds_reals()) return static_cast<double>(sum) * unit_;
    if (sum < INT64_MIN || sum > UINT64_MAX) refuse_overflow("64 bits");
    return sum < 0 ? Value(static_cast<std::int64_t>(sum)) : Value(static_cast<std::uint64_t>(sum));
  }

  [[noreturn]] void refuse_overflow(std::string_view limit) const {
    throw LimitError(fmt::format("the sum of \"{}\" overflows {}", reader_.field().name, limit));
  }

  const KeyReader& reader_;
  SumPlan plan_;
  double unit_ = std::ldexp(1.0, plan_.format.exponent);
  BatchReader batches_;
  std::size_t groups_ = 0;
  // Only one of these two is in use.
  GroupTotals<Key> offsets_;
  GroupTotals<Limbs> limbs_;
  /// Empty while each row has had one value.
  std::vector<std::int64_t> extra_values_;
  absl::flat_hash_map<std::uint32_t, Spill> spills_;
};

}  // namespace

AccumulatorMaker plan_sums(const KeyReader& reader, const Forecast& forecast) {
  return [&reader, plan = plan_of(reader, forecast.store)] {
    return std::make_unique<Sums>(reader, plan);
  };
}

}  // namespace tamis::detail
