#include "storage/attributes/columns/text_order.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include <tamis/detail/prefetch.h>

#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"
#include "storage/values/text_rank.h"

namespace tamis::detail {
namespace {

/// An item is a rank above a position.
Key rank_in(WideItem item) { return static_cast<Key>(item >> 64); }
Key position_in(WideItem item) { return static_cast<Key>(item); }

/// Some items whose texts agree up to an offset.
struct Ties {
  std::size_t first;
  std::size_t end;
};

void rank_from(std::size_t offset, std::span<const std::string_view> texts,
               std::span<const Ties> runs, std::span<WideItem> items) {
  // Most runs are short, so texts are fetched a strip at a time, across runs.
  constexpr std::size_t kStrip = 64;
  std::array<WideItem*, kStrip> strip{};
  std::size_t count = 0;
  const auto flush = [&] {
    const std::span<WideItem*> some{strip.data(), std::exchange(count, 0)};
    for (const WideItem* item : some) prefetch_line(texts[position_in(*item)].data() + offset);
    for (WideItem* item : some) {
      const Key position = position_in(*item);
      *item = WideItem{text_rank(texts[position].substr(offset))} << 64 | position;
    }
  };
  for (const Ties run : runs) {
    for (WideItem& item : items.subspan(run.first, run.end - run.first)) {
      prefetch_line(&texts[position_in(item)]);
      strip[count++] = &item;
      if (count == kStrip) flush();
    }
  }
  flush();
}

}  // namespace

// Sorts by the first bytes, and then each run of ties by the next.
std::vector<Key> order_of_texts(std::span<const std::string_view> texts) {
  std::vector<WideItem> items;
  resize_large(items, texts.size());
  std::iota(items.begin(), items.end(), WideItem{0});
  std::vector<Ties> runs{{0, items.size()}};
  for (std::size_t offset = 0; !runs.empty(); offset += kTextBytesPerRank) {
    rank_from(offset, texts, runs, items);
    for (const auto [begin, end] : std::exchange(runs, {})) {
      const std::span<WideItem> run{items.data() + begin, end - begin};
      if (!std::ranges::is_sorted(run)) sort_wide(run);
      for (std::size_t first = begin, last = begin; first < end; first = last) {
        const Key rank = rank_in(items[first]);
        while (last < end && rank_in(items[last]) == rank) ++last;
        if (last - first > 1 && text_goes_on(rank)) runs.push_back({first, last});
      }
    }
  }
  std::vector<Key> order;
  resize_large(order, items.size());
  std::ranges::transform(items, order.begin(), position_in);
  return order;
}

}  // namespace tamis::detail
