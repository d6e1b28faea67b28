// The least and the greatest of keys that order as integers.
#include <algorithm>
#include <optional>
#include <vector>

#include "query/analytics/accumulator.h"
#include "query/analytics/key_batches.h"

namespace tamis::detail {
namespace {

class Extremes final : public Accumulator {
 public:
  enum class Ends : std::uint8_t { least, greatest, both };

  Extremes(const KeyReader& reader, Ends wanted, const std::optional<KeyGrid>& grid)
      : reader_(reader), wanted_(wanted), grid_(grid), batches_(reader) {}

  void resize(std::size_t groups) override { ranges_.resize(groups, {UINT64_MAX, 0}); }

  void add(const GroupedBatch& batch) override {
    if (batch.groups == nullptr && reader_.is_batched()) {
      const Key* const keys = batches_.keys(batch.rows);
      const auto [low, high] = simd::range_of_lanes(
          batch.words_of(in_both(batch.matches, batches_.present())), keys, reader_.last_ordered());
      return widen(ranges_[kOnlyGroup], {low, high});
    }
    if (!grid_) return add_keys(batch);
    wanted_ == Ends::least      ? add_positions<Ends::least>(batch)
    : wanted_ == Ends::greatest ? add_positions<Ends::greatest>(batch)
                                : add_positions<Ends::both>(batch);
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> numbers) override {
    const std::vector<KeyRange>& more = static_cast<Extremes&>(from).ranges_;
    for (std::size_t group = 0; group < more.size(); ++group)
      widen(ranges_[renumbered(numbers, group)], more[group]);
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    for (const Figure& figure : figures) {
      GroupColumn& column = out.columns[figure.position] =
          column_for_keys_of(reader_, out.numbers.size(), true);
      for_each_share(
          out.numbers.size(), out.options.threads, [&](std::size_t first, std::size_t end) {
            for (std::size_t i = first; i < end; ++i) {
              const auto [low, high] = ranges_[out.numbers[i]];
              const Key found = figure.function == Aggregate::Function::min ? low : high;
              column.set(i,
                         low <= high ? GroupKey{GroupKey::State::value,
                                                grid_ ? grid_->coding.key_of(found - 1) : found}
                                     : GroupKey{GroupKey::State::missing},
                         reader_);
            }
          });
    }
  }

 private:
  static void widen(KeyRange& range, KeyRange more) {
    range = {std::min(range.low, more.low), std::max(range.high, more.high)};
  }

  // Mostly no end moves, and then these two store nothing.

  void add_keys(const GroupedBatch& batch) {
    const auto take = [ranges = ranges_.data(), last = reader_.last_ordered()](std::uint32_t group,
                                                                               Key key) {
      KeyRange& range = ranges[group];
      if ((key < range.low || key > range.high) && key <= last) [[unlikely]]
        widen(range, {key, key});
    };
    for_each_key(reader_, batches_, batch, take);
  }

  template <Ends kWanted>
  void add_positions(const GroupedBatch& batch) {
    const std::uint32_t* const positions = batches_.positions(batch.rows, *grid_);
    const auto take = [positions, groups = batch.groups,
                       ranges = ranges_.data()](std::size_t lane) {
      KeyRange& range = ranges[groups[lane]];
      const Key position = positions[lane];
      if ((kWanted != Ends::greatest && position + 1 < range.low) ||
          (kWanted != Ends::least && position >= range.high)) [[unlikely]]
        widen(range, {position + 1, position + 1});
    };
    for_each_lane(in_both(batch.matches, batches_.present()), take);
  }

  const KeyReader& reader_;
  Ends wanted_;
  std::optional<KeyGrid> grid_;
  BatchReader batches_;
  /// Keys, or with a grid each position plus 1. With no value, `low > high`. An end that is not
  /// wanted is just some key of the group.
  std::vector<KeyRange> ranges_;
};

}  // namespace

AccumulatorMaker plan_extremes(const KeyReader& reader, std::span<const Figure> figures,
                               bool has_groups) {
  const auto lacks = [&](Aggregate::Function function) {
    return std::ranges::count(figures, function, &Figure::function) == 0;
  };
  const Extremes::Ends wanted = lacks(Aggregate::Function::max)   ? Extremes::Ends::least
                                : lacks(Aggregate::Function::min) ? Extremes::Ends::greatest
                                                                  : Extremes::Ends::both;
  return [&reader, wanted, grid = has_groups ? reader.grid() : std::nullopt] {
    return std::make_unique<Extremes>(reader, wanted, grid);
  };
}

}  // namespace tamis::detail
