// `scripts/check-portability kvm64` also runs these on processors that lack instruction sets.
#include "storage/simd/sort.h"

#include <algorithm>
#include <cstddef>
#include <random>
#include <vector>

#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

template <class Item>
void expect_sorts_only_its_span(void (*sort)(std::span<Item>)) {
  constexpr std::size_t kMargin = 17;
  std::mt19937_64 random{1};
  for (const std::size_t count : {0, 1, 63, 64, 65, 129, 1000, 5003}) {
    for (const WideItem bits : {WideItem{7}, ~WideItem{0}}) {
      std::vector<Item> items(count + 2 * kMargin);
      for (Item& item : items) {
        item = static_cast<Item>((WideItem{random()} << 64 | random()) & bits);
      }
      std::vector<Item> expected = items;
      std::sort(expected.begin() + kMargin, expected.end() - kMargin);
      sort(std::span{items}.subspan(kMargin, count));
      EXPECT_TRUE(items == expected) << count << " items of " << sizeof(Item) << " bytes";
    }
  }
}

TEST(Sort, MatchesTheStandardSortAtEachWidth) {
  expect_sorts_only_its_span(sort_rows);
  expect_sorts_only_its_span(sort_keys);
  expect_sorts_only_its_span(sort_wide);
}

}  // namespace
}  // namespace tamis::detail
