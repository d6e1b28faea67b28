#include "query/analytics/group_order.h"

#include <algorithm>

#include "query/analytics/key_order.h"
#include "storage/simd/sort.h"
#include "storage/values/collation.h"

namespace tamis::detail {
namespace {

bool orders_as_integers(const Dimension& dimension) {
  return dimension.reader->keys_have_order() && !Collation::of(dimension.reader->field());
}

/// Replaces one dimension's keys by integers that have their order.
void replace_by_ranks(const KeyReader& reader, std::span<GroupKey> keys, std::size_t stride) {
  std::vector<Key> distinct;
  for (std::size_t i = 0; i < keys.size(); i += stride) {
    if (keys[i].state == GroupKey::State::value) distinct.push_back(keys[i].key);
  }
  sort_keys(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const KeyOrder less{reader, distinct};
  std::ranges::sort(distinct, std::cref(less));
  KeyNumbers ranks{1};
  for (const Key key : distinct) ranks.number(key);
  for (std::size_t i = 0; i < keys.size(); i += stride) {
    if (keys[i].state == GroupKey::State::value) keys[i].key = ranks.number(keys[i].key);
  }
}

}  // namespace

void sort_groups(const Grouping& grouping, std::span<const Dimension> dimensions,
                 std::vector<std::uint32_t>& numbers) {
  if (numbers.size() < 2 ||
      (grouping.is_fixed() && std::ranges::all_of(dimensions, orders_as_integers)))
    return;
  const std::size_t width = dimensions.size();
  std::vector<GroupKey> keys(numbers.size() * width);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    grouping.keys_of(numbers[i], {&keys[i * width], width});

  // From the top, an item has the state, the key, and a position among `numbers`.
  std::vector<WideItem> items(numbers.size());
  for (std::size_t i = 0; i < items.size(); ++i) items[i] = i;
  std::vector<std::span<WideItem>> ties{items};
  for (std::size_t level = 0; level < width; ++level) {
    if (!orders_as_integers(dimensions[level]))
      replace_by_ranks(*dimensions[level].reader, std::span{keys}.subspan(level), width);
    for (const std::span<WideItem> run : std::exchange(ties, {})) {
      for (WideItem& item : run) {
        const auto position = static_cast<std::uint32_t>(item);
        const GroupKey& key = keys[position * width + level];
        item = (WideItem{static_cast<Key>(key.state)} << 64 | key.key) << 32 | position;
      }
      sort_wide(run);
      for (std::size_t first = 0, end = 0; first < run.size(); first = end) {
        while (end < run.size() && run[end] >> 32 == run[first] >> 32) ++end;
        if (end - first > 1) ties.push_back(run.subspan(first, end - first));
      }
    }
  }
  std::vector<std::uint32_t> sorted(numbers.size());
  std::ranges::transform(items, sorted.begin(),
                         [&](WideItem item) { return numbers[static_cast<std::uint32_t>(item)]; });
  numbers = std::move(sorted);
}

}  // namespace tamis::detail
