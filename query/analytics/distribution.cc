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
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

/// A table with a cell for each group and key pays up to about so many bytes for each row.
constexpr double kTableBytesPerRow = 8;
constexpr double kSmallTableBytes = 1024;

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

/// Sets the figures that depend only on which keys a group has.
void set_from_distinct(const KeyReader& reader, std::span<const Key> distinct,
                       std::span<const Figure> figures, Group& group) {
  for (const Figure& figure : figures) {
    Value& result = group.figures[figure.position];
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

/// For keys that lie close together. A cell counts a key's rows in a group, or if it is a byte only
/// says that there are some.
template <class Cell>
class KeyHistogram final : public Accumulator {
  static constexpr bool kCounts = sizeof(Cell) != 1;

 public:
  KeyHistogram(const KeyReader& reader, KeyRange keys)
      : reader_(reader),
        batches_(reader),
        low_(keys.low),
        span_(static_cast<std::uint32_t>(keys.high - keys.low + 1)) {}

  // kNoGroup has just the first cell.
  void resize(std::size_t groups) override {
    resize_large(cells_, 1 + (groups - kOnlyGroup) * span_);
  }

  void add(const GroupedBatch& batch) override {
    const std::size_t lanes = batch.rows.lanes();
    alignas(64) std::array<std::uint32_t, kBatchRows> places;
    batch.groups != nullptr ? std::copy_n(batch.groups, lanes, places.data())
                            : std::fill_n(places.data(), lanes, kOnlyGroup);
    simd::append_digits(batches_.offsets(batch.rows, low_), span_, lanes, places.data());
    simd::add_or_zero(batch.words_of(in_both(batch.matches, batches_.present())), 1 - span_,
                      places.data());
    Cell* const cells = cells_.data();
    for (std::size_t lane = 0; lane < lanes; ++lane)
      cells[places[lane]] = kCounts ? cells[places[lane]] + 1 : 1;
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> /*numbers*/) override {
    std::ranges::transform(cells_, static_cast<KeyHistogram&>(from).cells_, cells_.begin(),
                           [](Cell a, Cell b) -> Cell { return kCounts ? a + b : a | b; });
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    for (std::size_t i = 0; i < out.groups.size(); ++i) {
      const std::span<Cell> cells{&cells_[1 + (out.numbers[i] - kOnlyGroup) * std::size_t{span_}],
                                  span_};
      kCounts ? set_quantiles(cells, figures, out.groups[i])
              : set_others(cells, figures, out.groups[i]);
    }
  }

 private:
  void set_quantiles(std::span<Cell> cells, std::span<const Figure> figures, Group& group) const {
    std::partial_sum(cells.begin(), cells.end(), cells.begin());
    const auto key_at = [&](std::size_t rank) -> Key {
      return low_ + (std::upper_bound(cells.begin(), cells.end(), rank) - cells.begin());
    };
    for (const Figure& figure : figures)
      group.figures[figure.position] = quantile(reader_, cells.back(), figure.fraction, key_at);
  }

  void set_others(std::span<const Cell> cells, std::span<const Figure> figures,
                  Group& group) const {
    if (figures.size() == 1 && figures.front().function == Aggregate::Function::count_distinct) {
      group.figures[figures.front().position] =
          std::accumulate(cells.begin(), cells.end(), std::uint32_t{0});
      return;
    }
    std::vector<Key> distinct;
    for (std::size_t offset = 0; offset < cells.size(); ++offset) {
      if (cells[offset] != 0) distinct.push_back(low_ + offset);
    }
    set_from_distinct(reader_, distinct, figures, group);
  }

  const KeyReader& reader_;
  BatchReader batches_;
  Key low_;
  std::uint32_t span_;
  std::vector<Cell> cells_;
};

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
    const std::vector<std::size_t> ends = sort_by_group();
    const std::size_t shares =
        std::min(out.groups.size(), ceil_div(keys_.size() + 1, kRowsPerShare));
    const auto finish_share = [&](std::size_t number) {
      throw_if_cancelled(out.options);
      const Share share{out.groups.size(), number, shares};
      for (std::size_t i = share.first; i < share.first + share.count; ++i) {
        const std::span<Key> keys{keys_.data() + ends[out.numbers[i] - 1],
                                  keys_.data() + ends[out.numbers[i]]};
        if (counts_repeats_) {
          set_quantiles(keys, figures, out.groups[i]);
        } else {
          sort_keys(keys);
          set_from_distinct(reader_, {keys.begin(), std::unique(keys.begin(), keys.end())}, figures,
                            out.groups[i]);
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

  void set_quantiles(std::span<Key> keys, std::span<const Figure> figures, Group& group) const {
    const KeyOrder less{reader_, std::span<const Key>{}};
    less.is_numeric() ? sort_keys(keys) : std::sort(keys.begin(), keys.end(), std::cref(less));
    const auto count =
        std::ranges::partition_point(keys, [&](Key key) { return less.is_ordered(key); }) -
        keys.begin();
    for (const Figure& figure : figures)
      group.figures[figure.position] =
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
  if (forecast.groups != 0 && reader.is_batched() && !reader.holds_reals()) {
    const KeyRange keys = reader.bounds();
    const double cells = static_cast<double>(forecast.groups - kOnlyGroup) *
                         (static_cast<double>(keys.high - keys.low) + 1);
    if (cells <= INT32_MAX &&
        cells * (counts_repeats ? 4 : 1) <= kSmallTableBytes + forecast.rows * kTableBytesPerRow) {
      if (counts_repeats)
        return
            [&reader, keys] { return std::make_unique<KeyHistogram<std::uint32_t>>(reader, keys); };
      return [&reader, keys] { return std::make_unique<KeyHistogram<std::uint8_t>>(reader, keys); };
    }
  }
  return [&reader, forecast, counts_repeats] {
    return std::make_unique<KeyLists>(reader, forecast, counts_repeats);
  };
}

}  // namespace tamis::detail
