// The least and the greatest of keys that order as integers.
#include <algorithm>

#include "query/analytics/accumulator.h"

namespace tamis::detail {
namespace {

class Extremes final : public Accumulator {
 public:
  explicit Extremes(const KeyReader& reader) : reader_(reader), batches_(reader) {}

  void resize(std::size_t groups) override { ranges_.resize(groups, {UINT64_MAX, 0}); }

  void add(const GroupedBatch& batch) override {
    const Key last = reader_.last_ordered();
    if (batch.groups == nullptr && reader_.is_batched()) {
      const Key* const keys = batches_.keys(batch.rows);
      const auto [low, high] = simd::range_of_lanes(
          batch.words_of(in_both(batch.matches, batches_.present())), keys, last);
      return widen(kOnlyGroup, {low, high});
    }
    const auto take = [ranges = ranges_.data(), last](std::uint32_t group, Key key) {
      // Mostly neither end moves, and then nothing is stored.
      KeyRange& range = ranges[group];
      if ((key < range.low || key > range.high) && key <= last) [[unlikely]]
        range = {std::min(range.low, key), std::max(range.high, key)};
    };
    for_each_key(reader_, batches_, batch, take);
  }

  void merge(Accumulator& from, std::span<const std::uint32_t> numbers) override {
    const std::vector<KeyRange>& more = static_cast<Extremes&>(from).ranges_;
    for (std::size_t group = 0; group < more.size(); ++group)
      widen(renumbered(numbers, group), more[group]);
  }

  void finish(const Finished& out, std::span<const Figure> figures) override {
    for (std::size_t i = 0; i < out.groups.size(); ++i) {
      const auto [low, high] = ranges_[out.numbers[i]];
      if (low > high) continue;
      for (const Figure& figure : figures) {
        out.groups[i].figures[figure.position] =
            reader_.value_of(figure.function == Aggregate::Function::min ? low : high);
      }
    }
  }

 private:
  void widen(std::uint32_t group, KeyRange more) {
    KeyRange& range = ranges_[group];
    range = {std::min(range.low, more.low), std::max(range.high, more.high)};
  }

  const KeyReader& reader_;
  BatchReader batches_;
  /// With no value, `low > high`.
  std::vector<KeyRange> ranges_;
};

}  // namespace

AccumulatorMaker plan_extremes(const KeyReader& reader) {
  return [&reader] { return std::make_unique<Extremes>(reader); };
}

}  // namespace tamis::detail
