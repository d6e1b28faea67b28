#include "query/analytics/grouping.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <tamis/error.h>

#include "storage/simd/totals.h"

namespace tamis::detail {
namespace {

using State = GroupKey::State;

/// Arrays with a place for each possible group pay up to about so many places for each row.
constexpr double kPlacesPerRow = 2;
constexpr double kFewestPlaces = 256;
constexpr double kMostPlaces = 0x1p24;

Key pair_of(std::uint32_t group, std::uint32_t digit) { return Key{group} << 32 | digit; }

}  // namespace

std::vector<Dimension> Dimension::plan(std::span<const KeyReader> readers, double rows) {
  const double most_places = std::clamp(rows * kPlacesPerRow, kFewestPlaces, kMostPlaces);
  std::vector<Dimension> dimensions;
  dimensions.reserve(readers.size());
  double places = 1;
  for (const KeyReader& reader : readers) {
    Dimension& dimension = dimensions.emplace_back(Dimension{&reader});
    const std::optional<KeyGrid> grid = reader.grid();
    dimension.has_gaps = reader.may_lack_values();
    const double radix =
        grid ? static_cast<double>(grid->last) + (dimension.has_gaps ? 3 : 1) : HUGE_VAL;
    places *= radix;
    dimension.is_positional = places <= most_places;
    if (dimension.is_positional || (dimensions.size() > 1 && radix <= INT32_MAX)) {
      dimension.grid = *grid;
      dimension.radix = static_cast<std::uint32_t>(radix);
    }
  }
  return dimensions;
}

RowCombinations::RowCombinations(std::span<const KeyReader> readers, const RowBatch& batch)
    : batch_(batch), combination_(readers.size()) {
  values_.reserve(readers.size());
  for (const KeyReader& reader : readers) {
    Values& values = values_.emplace_back(
        Values{&reader, reader.is_batched() ? std::make_unique<BatchReader>(reader) : nullptr});
    if (values.batches) values.lanes = values.batches->keys(batch);
  }
}

void RowCombinations::for_each(std::size_t lane,
                               absl::FunctionRef<void(std::span<const GroupKey>)> visit) {
  const Row row = batch_.row(lane);
  double count = 1;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    Values& values = values_[i];
    if (values.batches) {
      values.keys = {values.lanes + lane,
                     test_bit(values.batches->present().data(), lane) ? 1U : 0U};
    } else {
      values.list.clear();
      values.reader->read(row, values.list);
      sort_without_repeats(values.list);
      values.keys = span_of(values.list);
    }
    count *= static_cast<double>(std::max<std::size_t>(values.keys.size(), 1));
    combination_[i] = values.keys.empty()
                          ? GroupKey{values.reader->is_null(row) ? State::null : State::missing}
                          : GroupKey{State::value, values.keys.front()};
  }
  if (count > kMaxRows) throw LimitError("the groups would hold over 2^32 rows");
  // It counts like an odometer, and so ends with each wheel back at its start.
  for (std::size_t wheel = 0; wheel < values_.size();) {
    visit(combination_);
    for (wheel = 0; wheel < values_.size(); ++wheel) {
      Values& values = values_[wheel];
      if (values.keys.size() < 2) continue;
      values.next = (values.next + 1) % values.keys.size();
      combination_[wheel].key = values.keys[values.next];
      if (values.next != 0) break;
    }
  }
}

Grouping::Grouping(std::span<const Dimension> dimensions) : dimensions_(dimensions) {
  levels_.reserve(dimensions.size());
  for (const Dimension& dimension : dimensions) levels_.emplace_back(*dimension.reader);
  update_limit();
}

std::size_t Grouping::fixed_limit(std::span<const Dimension> dimensions) {
  std::size_t places = 1;
  for (const Dimension& dimension : dimensions) {
    if (!dimension.is_positional) return 0;
    places *= dimension.radix;
  }
  return places + kOnlyGroup;
}

void Grouping::update_limit() {
  limit_ = is_fixed()
               ? fixed_limit(dimensions_)
               : (levels_.size() == 1 ? levels_.back().digits : levels_.back().pairs).limit();
}

std::uint32_t Grouping::digit_of(std::size_t level, GroupKey key) {
  const Dimension& dimension = dimensions_[level];
  const auto state = static_cast<std::uint32_t>(key.state);
  if (dimension.radix == 0)
    return key.state == State::value ? levels_[level].digits.number(key.key) : state;
  const Key digit = key.state == State::value ? dimension.grid.coding.floor_code(key.key)
                                              : Key{dimension.radix} + state - 3;
  return static_cast<std::uint32_t>(std::min<Key>(digit, dimension.radix - 1));
}

const std::uint32_t* Grouping::digits_of_lanes(std::size_t level, const RowBatch& batch,
                                               const LaneMask& matches, std::uint32_t* spare) {
  const Dimension& dimension = dimensions_[level];
  BatchReader& batches = levels_[level].batches;
  if (dimension.radix != 0) {
    const std::uint32_t* const positions = batches.positions(batch, dimension.grid);
    if (is_clear(in_first_only(matches, batches.present()))) return positions;
    std::copy_n(positions, batch.lanes(), spare);
  } else {
    const Key* const keys = batches.keys(batch);
    std::fill_n(spare, batch.lanes(), kNoGroup);
    levels_[level].digits.number_lanes(keys, in_both(matches, batches.present()), spare);
  }
  for_each_lane(in_first_only(matches, batches.present()), [&](std::size_t lane) {
    spare[lane] = digit_of(
        level, {dimension.reader->is_null(batch.row(lane)) ? State::null : State::missing});
  });
  return spare;
}

void Grouping::number_lanes(const RowBatch& batch, const LaneMask& matches, std::uint32_t* groups) {
  alignas(64) std::array<std::uint32_t, kBatchRows> spare;
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    const std::uint32_t* const digits = digits_of_lanes(level, batch, matches, spare.data());
    if (dimensions_[level].is_positional) {
      simd::append_digits(level == 0 ? nullptr : groups, digits, dimensions_[level].radix,
                          batch.lanes(), groups);
    } else if (level == 0) {
      std::copy_n(digits, batch.lanes(), groups);
    } else {
      std::array<Key, kBatchRows> pairs;
      for (std::size_t lane = 0; lane < batch.count; ++lane)
        pairs[lane] = pair_of(groups[lane], digits[lane]);
      levels_[level].pairs.number_lanes(pairs.data(), matches, groups);
    }
  }
  simd::add_or_zero({matches.data(), batch.words()}, is_fixed() ? kOnlyGroup : 0, groups);
  if (!is_fixed()) update_limit();
}

std::uint32_t Grouping::number(std::span<const GroupKey> keys) {
  std::uint32_t group = 0;
  for (std::size_t level = 0; level < keys.size(); ++level) {
    const std::uint32_t digit = digit_of(level, keys[level]);
    const Dimension& dimension = dimensions_[level];
    group = dimension.is_positional || level == 0
                ? group * dimension.radix + digit
                : levels_[level].pairs.number(pair_of(group, digit));
  }
  if (is_fixed()) return group + kOnlyGroup;
  update_limit();
  return group;
}

void Grouping::keys_of(std::uint32_t group, std::span<GroupKey> out) const {
  if (is_fixed()) group -= kOnlyGroup;
  for (std::size_t level = out.size(); level-- > 0;) {
    const Dimension& dimension = dimensions_[level];
    std::uint32_t digit = group;
    if (level != 0) {
      const Key pair = dimension.is_positional
                           ? pair_of(group / dimension.radix, group % dimension.radix)
                           : levels_[level].pairs.key(group);
      group = static_cast<std::uint32_t>(pair >> 32);
      digit = static_cast<std::uint32_t>(pair);
    }
    if (dimension.radix == 0) {
      out[level] = digit <= 2 ? GroupKey{static_cast<State>(digit)}
                              : GroupKey{State::value, levels_[level].digits.key(digit)};
    } else if (dimension.has_gaps && digit + 2 >= dimension.radix) {
      out[level] = {static_cast<State>(digit + 3 - dimension.radix)};
    } else {
      out[level] = {State::value, dimension.grid.coding.key_of(digit)};
    }
  }
}

}  // namespace tamis::detail
