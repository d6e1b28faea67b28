#include "query/analytics/summand.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/error.h>

namespace tamis::detail {
namespace {

using Way = SumPlan::Way;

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

bool units_add_up(const KeyGrid& decimals, std::size_t rows) {
  const WideKey most = std::abs(static_cast<std::int64_t>(decimals.coding.base())) + decimals.last;
  return most < simd::Reciprocal::kMostUnits && 4 * most * rows < INT64_MAX;
}

double nearest_double(WideKey integer) {
  // The general conversion is a slow call. Both parts here are exact, so only their sum rounds.
  constexpr int kSplit = 52;
  const WideKey high = integer >> kSplit;
  if (high < -(WideKey{1} << kSplit) || high > WideKey{1} << kSplit)
    return static_cast<double>(integer);
  return static_cast<double>(static_cast<std::int64_t>(high)) * 0x1p52 +
         static_cast<double>(static_cast<std::int64_t>(integer - (high << kSplit)));
}

}  // namespace

SumPlan::SumPlan(const KeyReader& source, const Store& store, bool has_groups) : reader(&source) {
  if (!source.is_batched()) return;
  const std::optional<KeyGrid> found = source.grid();
  if (found && (!source.holds_reals() || found->coding.digits() == 0)) {
    way = Way::positions;
    grid = *found;
  } else if (!source.holds_reals()) {
    way = Way::keys;
  } else if (found && !has_groups && units_add_up(*found, store.size())) {
    way = Way::decimals;
    grid = *found;
    reciprocal = simd::Reciprocal{grid.coding.divisor()};
    format.exponent = reciprocal.exponent;
  } else {
    way = Way::reals;
    // A group has each row at most once.
    format = simd::FixedPoint::for_sums(greatest_size(source, store.rows()), store.size());
    const KeyRange keys = source.bounds();
    const double low = source.datum_of(keys.low).real;
    const double high = source.datum_of(keys.high).real;
    const double least = std::max({low, -high, found ? 1 / found->coding.divisor() : 0});
    format.is_sure =
        format.holds_all(least, std::max(high, -low)) && keys.high <= source.last_ordered();
  }
}

Summand::Summand(const SumPlan& plan)
    : plan_(plan),
      reader_(*plan.reader),
      unit_(std::ldexp(1.0, plan.format.exponent)),
      batches_(reader_) {
  const Coding& coding = plan.grid.coding;
  if (plan.way == Way::positions || plan.way == Way::keys) {
    zero_ = coding.is_decimal() ? static_cast<std::int64_t>(coding.base())
                                : reader_.datum_of(coding.base()).integer;
  }
}

void Summand::resize(std::size_t groups) {
  groups_ = groups;
  if (has_gaps()) extra_values_.resize(groups);
}

std::int64_t& Summand::extra_values(std::uint32_t group) {
  extra_values_.resize(groups_);
  return extra_values_[group];
}

LaneMask Summand::lanes_with_values(const GroupedBatch& batch, const LaneMask& present) {
  const LaneMask lacking = in_first_only(batch.matches, present);
  if (is_clear(lacking)) return batch.matches;
  if (batch.groups == nullptr) {
    extra_values(kOnlyGroup) -= static_cast<std::int64_t>(simd::count_bits(lacking));
  } else {
    for_each_lane(lacking, [&](std::size_t lane) { --extra_values(batch.groups[lane]); });
  }
  return in_first_only(batch.matches, lacking);
}

void Summand::add(const GroupedBatch& batch, std::uint64_t* words) {
  switch (plan_.way) {
    case Way::positions: {
      const std::uint32_t* const positions = batches_.positions(batch.rows, plan_.grid);
      words[0] += simd::sum_of_lanes(batch.words_of(lanes_with_values(batch)), positions);
      return;
    }
    case Way::keys: {
      const Key* const keys = batches_.keys(batch.rows);
      Key low = 0;
      Key high = 0;
      for_each_lane(lanes_with_values(batch), [&](std::size_t lane) {
        low += keys[lane] & UINT32_MAX;
        high += keys[lane] >> 32;
      });
      words[0] += low;
      words[1] += high;
      return;
    }
    case Way::decimals: {
      alignas(64) std::array<std::uint32_t, kBatchRows> spare;
      const auto [codes, base, present] =
          load_units(*reader_.attribute(), batch.rows, plan_.grid, spare.data());
      const simd::Limbs sum = simd::sum_of_decimals(
          batch.words_of(lanes_with_values(batch, present)), codes, base, plan_.reciprocal);
      words[0] += sum.low;
      words[1] += sum.high;
      return;
    }
    case Way::reals: {
      const double* const reals = batches_.reals(batch.rows);
      LaneMask left = lanes_with_values(batch);
      const simd::Limbs sum =
          simd::sum_in_fixed_point(reals, plan_.format, {left.data(), batch.rows.words()});
      words[0] += sum.low;
      words[1] += sum.high;
      return spill_lanes(batch, left, reals);
    }
    case Way::by_row:
      return spill_rows(batch);
  }
}

void Summand::write_terms(const GroupedBatch& batch, std::uint64_t addend,
                          std::span<LaneArray> terms) {
  const std::size_t lanes = batch.rows.lanes();
  const auto for_each_gap = [&](auto visit) {
    const LaneMask lacking = in_first_only(batch.matches, lanes_with_values(batch));
    if (!is_clear(lacking)) for_each_lane(lacking, visit);
  };
  switch (plan_.way) {
    case Way::positions: {
      Key* const out = terms[0].as<Key>();
      simd::decode({batches_.positions(batch.rows, plan_.grid), sizeof(std::uint32_t)}, {addend},
                   simd::Decoding::int64, lanes, out);
      return for_each_gap([=](std::size_t lane) { out[lane] = addend; });
    }
    case Way::keys: {
      const Key* const keys = batches_.keys(batch.rows);
      Key* const lows = terms[0].as<Key>();
      Key* const highs = terms[1].as<Key>();
      std::transform(keys, keys + lanes, lows, [](Key key) { return key & UINT32_MAX; });
      std::transform(keys, keys + lanes, highs, [](Key key) { return key >> 32; });
      return for_each_gap([=](std::size_t lane) { lows[lane] = highs[lane] = 0; });
    }
    case Way::reals: {
      const double* const reals = batches_.reals(batch.rows);
      LaneMask left = lanes_with_values(batch);
      simd::to_fixed_point(reals, plan_.format, {left.data(), batch.rows.words()},
                           terms[0].as<Key>(), terms[1].as<Key>());
      return spill_lanes(batch, left, reals);
    }
    case Way::by_row:
      return spill_rows(batch);
    case Way::decimals:
      TAMIS_UNREACHABLE();
  }
}

void Summand::add_block(Row first) {
  const AttributeReader& attribute = *reader_.attribute();
  const BlockSum& sum = *attribute.sum_of_block(first / kBlockRows);
  const Word* const present = attribute.block_at(first).present;
  const std::size_t values =
      present != nullptr ? simd::count_bits({present, kBlockWords}) : kBlockRows;
  if (values != kBlockRows)
    extra_values(kOnlyGroup) -= static_cast<std::int64_t>(kBlockRows - values);
  Spill& own = spills_[kOnlyGroup];
  own.values += static_cast<std::int64_t>(values);
  if (reader_.holds_reals()) {
    own.reals.add(sum.integer, sum.exponent);
    own.has_reals = true;
  } else {
    own.integers += sum.integer;
  }
}

void Summand::spill(std::uint32_t group, const Datum& value) {
  if (value.is_nan()) {
    --extra_values(group);
    return;
  }
  Spill& own = spills_[group];
  ++own.values;
  if (value.is_integer()) {
    own.integers += value.integer;
  } else {
    own.reals.add(value.real);
    own.has_reals = true;
  }
}

void Summand::spill_lanes(const GroupedBatch& batch, const LaneMask& lanes, const double* reals) {
  if (is_clear(lanes)) return;
  for_each_lane(lanes,
                [&](std::size_t lane) { spill(batch.group(lane), Datum::of_real(reals[lane])); });
}

void Summand::spill_rows(const GroupedBatch& batch) {
  for_each_lane(batch.matches, [&](std::size_t lane) {
    const std::uint32_t group = batch.group(lane);
    --extra_values(group);
    reader_.read_numbers(batch.rows.row(lane), [&](const Datum& value) {
      ++extra_values_[group];
      spill(group, value);
    });
  });
}

void Summand::merge(const Summand& other, std::span<const std::uint32_t> numbers) {
  for (std::size_t group = 0; group < other.extra_values_.size(); ++group)
    extra_values(renumbered(numbers, group)) += other.extra_values_[group];
  for (const auto& [group, more] : other.spills_) spills_[renumbered(numbers, group)].add(more);
}

inline WideKey Summand::whole_sum(std::int64_t values, const Spill* spilt,
                                  simd::Limbs words) const {
  WideKey sum =
      spilt != nullptr ? spilt->integers + zero_ * (values - spilt->values) : zero_ * values;
  if (plan_.way == Way::positions) {
    sum += WideKey{words.low} * std::max<std::int64_t>(plan_.grid.coding.step(), 1);
  } else if (plan_.way == Way::keys) {
    sum += (WideKey{static_cast<Key>(words.high)} << 32) + static_cast<Key>(words.low);
  } else if (plan_.way == Way::decimals) {
    sum += WideKey{words.high} * plan_.reciprocal.mantissa + words.low;
  } else {
    sum += (WideKey{words.high} << plan_.format.bits) + words.low;
  }
  return sum;
}

PartialSum Summand::partial(std::uint32_t group, std::uint32_t rows, simd::Limbs words) const {
  const std::int64_t values = rows + (has_gaps() ? extra_values_[group] : 0);
  if (values == 0) return {};
  const Spill* const spilt = spill_of(group);
  const WideKey whole = whole_sum(values, spilt, words);
  if (!reader_.holds_reals() && (spilt == nullptr || !spilt->has_reals))
    return {values, whole, {}, false};
  PartialSum sum{values, 0, spilt != nullptr ? spilt->reals : ExactSum{}, true};
  sum.reals.add(whole, plan_.format.exponent);
  return sum;
}

Datum Summand::result(std::uint32_t group, std::uint32_t rows, simd::Limbs words,
                      bool is_mean) const {
  const std::int64_t values = rows + (has_gaps() ? extra_values_[group] : 0);
  if (values == 0) return {};
  // The usual cases need no ExactSum.
  if (const Spill* const spilt = spill_of(group); spilt == nullptr || !spilt->has_reals) {
    const WideKey sum = whole_sum(values, spilt, words);
    if (is_mean)
      return Datum::of_real(static_cast<double>(static_cast<long double>(sum) * unit_ / values));
    if (reader_.holds_reals()) return Datum::of_real(nearest_double(sum) * unit_);
    if (sum >= INT64_MIN && sum <= UINT64_MAX) return Datum::of_integer(sum);
  }
  return partial(group, rows, words).result(is_mean, reader_.field().name);
}

}  // namespace tamis::detail
