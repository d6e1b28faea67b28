// Aggregates that need all of a group's values: distinct counts, quantiles, and the extremes of
// keys that do not order as integers.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <type_traits>

#include <tamis/detail/parallel.h>

#include "query/analytics/accumulator.h"
#include "query/analytics/key_batches.h"
#include "query/analytics/key_order.h"
#include "query/planner/cancellation.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

/// A table with a cell for each group and key pays up to about so many bytes for each row.
constexpr double kTableBytesPerRow = 8;
constexpr double kSmallTableBytes = 1024;
/// Marking a byte needs no load, and so beats marking a bit while the bytes stay in the cache.
constexpr double kMostByteCells = 0x1p18;

/// What lies so far on the way from one value to the next.
Value interpolated(const KeyReader& reader, const Datum& low, const Datum& high, double share) {
  const Type type = reader.field().type;
  if (is_time(type)) {
    // To the microsecond, unless the times are finer.
    const Type unit = std::max(type, Type::time_us);
    const std::int64_t finer = ticks_per_second(unit) / ticks_per_second(type);
    const long double step = static_cast<long double>((high.integer - low.integer) * finer) * share;
    return value_of_datum(
        unit, Datum::of_integer(low.integer * finer + static_cast<WideKey>(std::round(step))));
  }
  if (low.is_integer() && high.is_integer()) {
    const long double step = static_cast<long double>(high.integer - low.integer) * share;
    // Past 2^53 a double has no fraction to show, and would lose more than rounding to an integer.
    if (std::abs(low.nearest()) >= 0x1p53) {
      return value_of_datum(
          type, Datum::of_integer(low.integer + static_cast<WideKey>(std::round(step))));
    }
    return static_cast<double>(static_cast<long double>(low.integer) + step);
  }
  const long double from = low.nearest();
  const long double to = high.nearest();
  if (share == 0 || from == to) return low.nearest();
  return static_cast<double>(std::isinf(from) || std::isinf(to) ? from + to
                                                                : from + (to - from) * share);
}

/// `key_at(rank)` gives the ordered keys, of which there are `count`, in their order.
Value quantile(const KeyReader& reader, std::size_t count, double fraction,
               absl::FunctionRef<Key(std::size_t)> key_at) {
  if (count == 0) return {};
  const double place = fraction * static_cast<double>(count - 1);
  const auto rank = static_cast<std::size_t>(place);
  const double share = place - static_cast<double>(rank);
  const Datum low = reader.datum_of(key_at(rank));
  return interpolated(reader, low, share == 0 ? low : reader.datum_of(key_at(rank + 1)), share);
}

/// One group's places in the columns.
struct Results {
  static void make_columns(const Finished& out, std::span<const Figure> figures) {
    for (const Figure& figure : figures)
      out.columns[figure.position] = GroupColumn::of_values(out.numbers.size());
  }

  Value& operator[](const Figure& figure) const {
    return out.columns[figure.position].values[group];
  }

  const Finished& out;
  std::size_t group;
};

/// Sets the figures that depend only on which keys a group has.
void set_from_distinct(const KeyReader& reader, std::span<const Key> distinct,
                       std::span<const Figure> figures, const Results& results) {
  for (const Figure& figure : figures) {
    Value& result = results[figure];
    if (figure.function == Aggregate::Function::count_distinct) {
      result = distinct.size();
      continue;
    }
    const KeyOrder less{reader, distinct};
    const bool wants_least = figure.function == Aggregate::Function::min;
    std::optional<Key> best;
    for (const Key key : distinct) {
      if (less.is_ordered(key) && (!best || (wants_least ? less(key, *best) : less(*best, key))))
        best = key;
    }
    if (best) result = reader.value_of(*best);
  }
}

/// What a table keeps for each key of each group.
enum class Cell : std::uint8_t {
  count,
  byte,  ///< 1 if some row has the key.
  bit,
};

/// For keys that lie close together.
template <Cell kCell>
class KeyHistogram final : public Accumulator {
  using Item = std::conditional_t<kCell == Cell::count, std::uint32_t,
                                  std::conditional_t<kCell == Cell::byte, std::uint8_t, Word>>;
  static constexpr std::uint32_t kCellsPerItem = kCell == Cell::bit ? kWordBits : 1;

 public:
  KeyHistogram(const KeyReader& reader, const KeyGrid& grid)
      : reader_(reader),
        batches_(reader),
        grid_(grid),
        items_per_group_(static_cast<std::uint32_t>(grid.last / kCellsPerItem + 1)) {}

  // kNoGroup has just the first item.
  void resize(std::size_t groups) override {
    resize_large(items_, 1 + (groups - kOnlyGroup) * items_per_group_);
  }

  void add(const GroupedBatch& batch) override {
    const std::size_t lanes = batch.rows.lanes();
    const std::uint32_t span = items_per_group_ * kCellsPerItem;
    alignas(64) std::array<std::uint32_t, kBatchRows> places;
    simd::append_digits(batch.groups, batches_.positions(batch.rows, grid_), span, lanes,
                        places.data());
    simd::add_or_zero(batch.words_of(in_both(batch.matches, batches_.present())),
                      kCellsPerItem - (batch.groups != nullptr ? span : 0), places.data());
    Item* const items = items_.data();
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if constexpr (kCell == Cell::count) ++items[places[lane]];
      if constexpr (kCell == Cell::byte) items[places[lane]] = 1;
      if constexpr (kCell == Cell::bit) set_bit(items, places[lane]);
    }
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> /*numbers*/) override {
    std::ranges::transform(
        items_, static_cast<KeyHistogram&>(from).items_, items_.begin(),
        [](Item a, Item b) -> Item { return kCell == Cell::count ? a + b : a | b; });
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    Results::make_columns(out, figures);
    for (std::size_t i = 0; i < out.numbers.size(); ++i) {
      const std::span<Item> items{
          &items_[1 + (out.numbers[i] - kOnlyGroup) * std::size_t{items_per_group_}],
          items_per_group_};
      kCell == Cell::count ? set_quantiles(items, figures, {out, i})
                           : set_others(items, figures, {out, i});
    }
  }

 private:
  void set_quantiles(std::span<Item> counts, std::span<const Figure> figures,
                     const Results& results) const {
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    const auto key_at = [&](std::size_t rank) {
      return grid_.coding.key_of(std::upper_bound(counts.begin(), counts.end(), rank) -
                                 counts.begin());
    };
    for (const Figure& figure : figures)
      results[figure] = quantile(reader_, counts.back(), figure.fraction, key_at);
  }

  void set_others(std::span<const Item> items, std::span<const Figure> figures,
                  const Results& results) const {
    if (figures.size() == 1 && figures.front().function == Aggregate::Function::count_distinct) {
      if constexpr (kCell == Cell::bit) {
        results[figures.front()] = simd::count_bits(items);
      } else {
        results[figures.front()] = std::accumulate(items.begin(), items.end(), std::uint32_t{0});
      }
      return;
    }
    std::vector<Key> distinct;
    for (std::size_t i = 0; i < items.size(); ++i) {
      for (Word left = items[i]; left != 0; left &= left - 1)
        distinct.push_back(grid_.coding.key_of(i * kCellsPerItem + std::countr_zero(left)));
    }
    set_from_distinct(reader_, distinct, figures, results);
  }

  const KeyReader& reader_;
  BatchReader batches_;
  KeyGrid grid_;
  std::uint32_t items_per_group_;
  std::vector<Item> items_;
};

template <Cell kCell>
AccumulatorMaker histogram_maker(const KeyReader& reader, const KeyGrid& grid) {
  return [&reader, grid] { return std::make_unique<KeyHistogram<kCell>>(reader, grid); };
}

/// For any other keys: it lists them, and sorts them by group at the end.
class KeyLists final : public Accumulator {
 public:
  KeyLists(const KeyReader& reader, const Forecast& forecast, bool counts_repeats)
      : reader_(reader),
        batches_(reader),
        counts_repeats_(counts_repeats),
        has_one_group_(forecast.groups == kOnlyGroup + 1),
        recent_(counts_repeats || forecast.rows < kRecentPairs ? 0 : kRecentPairs) {
    reserve_large(keys_, static_cast<std::size_t>(forecast.rows));
  }

  void resize(std::size_t groups) override { limit_ = groups; }

  void add(const GroupedBatch& batch) override {
    for_each_key(reader_, batches_, batch, [this](std::uint32_t group, Key key) {
      if (!recent_.empty()) {
        Pair& seen =
            recent_[(key + group) * 0x9E3779B97F4A7C15 >> (64 - std::countr_zero(kRecentPairs))];
        if (seen.key == key && seen.group == group) return;
        seen = {key, group};
      }
      keys_.push_back(key);
      if (!has_one_group_) groups_.push_back(group);
    });
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> numbers) override {
    auto& other = static_cast<KeyLists&>(from);
    keys_.insert(keys_.end(), other.keys_.begin(), other.keys_.end());
    for (const std::uint32_t group : other.groups_) groups_.push_back(renumbered(numbers, group));
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    Results::make_columns(out, figures);
    const std::vector<std::size_t> ends = sort_by_group();
    const std::size_t shares =
        std::min(out.numbers.size(), ceil_div(keys_.size() + 1, kRowsPerShare));
    const auto finish_share = [&](std::size_t number) {
      throw_if_cancelled(out.options);
      const Share share{out.numbers.size(), number, shares};
      for (std::size_t i = share.first; i < share.first + share.count; ++i) {
        const std::span<Key> keys{keys_.data() + ends[out.numbers[i] - 1],
                                  keys_.data() + ends[out.numbers[i]]};
        if (counts_repeats_) {
          set_quantiles(keys, figures, {out, i});
        } else {
          sort_keys(keys);
          set_from_distinct(reader_, {keys.begin(), std::unique(keys.begin(), keys.end())}, figures,
                            {out, i});
        }
      }
    };
    parallel_for(shares, finish_share, out.options.threads);
  }

 private:
  static constexpr std::size_t kRecentPairs = 8192;

  struct Pair {
    Key key = 0;
    std::uint32_t group = kNoGroup;
  };

  /// Returns where each group's keys end.
  std::vector<std::size_t> sort_by_group() {
    if (has_one_group_) return {0, keys_.size()};
    std::vector<std::size_t> next(limit_);
    for (const std::uint32_t group : groups_) ++next[group];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    std::vector<Key> sorted;
    resize_large(sorted, keys_.size());
    for (std::size_t i = 0; i < keys_.size(); ++i) sorted[next[groups_[i]]++] = keys_[i];
    keys_ = std::move(sorted);
    return next;
  }

  void set_quantiles(std::span<Key> keys, std::span<const Figure> figures,
                     const Results& results) const {
    const KeyOrder less{reader_, std::span<const Key>{}};
    less.is_numeric() ? sort_keys(keys) : std::sort(keys.begin(), keys.end(), std::cref(less));
    const auto count =
        std::ranges::partition_point(keys, [&](Key key) { return less.is_ordered(key); }) -
        keys.begin();
    for (const Figure& figure : figures)
      results[figure] =
          quantile(reader_, count, figure.fraction, [&](std::size_t rank) { return keys[rank]; });
  }

  const KeyReader& reader_;
  BatchReader batches_;
  bool counts_repeats_;
  bool has_one_group_;
  std::size_t limit_ = 0;
  std::vector<Key> keys_;
  /// The group of each key, unless there is only one.
  std::vector<std::uint32_t> groups_;
  /// Pairs that are listed already, by their hash: with few distinct ones, few are listed twice.
  std::vector<Pair> recent_;
};

}  // namespace

AccumulatorMaker plan_distribution(const KeyReader& reader, const Forecast& forecast,
                                   bool counts_repeats) {
  if (const std::optional<KeyGrid> grid = forecast.groups != 0 ? reader.grid() : std::nullopt) {
    const auto groups = static_cast<double>(forecast.groups - kOnlyGroup);
    const double cells = groups * (static_cast<double>(grid->last) + 1);
    const double bits = cells + groups * kWordBits;
    const double most_bytes = kSmallTableBytes + forecast.rows * kTableBytesPerRow;
    if (counts_repeats) {
      if (cells <= INT32_MAX && cells * sizeof(std::uint32_t) <= most_bytes)
        return histogram_maker<Cell::count>(reader, *grid);
    } else if (cells <= std::min(most_bytes, std::max(kMostByteCells, bits / 8))) {
      if (cells <= INT32_MAX) return histogram_maker<Cell::byte>(reader, *grid);
    } else if (bits <= INT32_MAX && bits / 8 <= most_bytes) {
      return histogram_maker<Cell::bit>(reader, *grid);
    }
  }
  return [&reader, forecast, counts_repeats] {
    return std::make_unique<KeyLists>(reader, forecast, counts_repeats);
  };
}

}  // namespace tamis::detail
