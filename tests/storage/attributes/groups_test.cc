#include "storage/attributes/buckets/groups.h"

#include <numeric>
#include <vector>

#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

TEST(Groups, OfALongColumnThatThreadsShareHaveTheirRowsInOrder) {
  constexpr Row kRows = 4'200'001;
  // The last key is in the last share alone.
  const auto key_of = [](Row row) -> Key { return row + 1 == kRows ? 99 : 10 + row % 7 * 2; };
  std::vector<Row> rows(kRows);
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Key> keys(kRows);
  for (Row row = 0; row < kRows; ++row) keys[row] = key_of(row);
  const Groups groups = group_by_key(keys, rows);
  ASSERT_EQ(groups.labels, (std::vector<Label>{10, 12, 14, 16, 18, 20, 22, 99}));
  EXPECT_EQ(groups.starts[7], kRows - 1);
  std::size_t misplaced = 0;
  const Row* const found = groups.rows.data();
  for (Row i = 0; i + 1 < kRows; ++i)
    misplaced += found[i] != i % 600'000 * 7 + i / 600'000 ? 1 : 0;
  EXPECT_EQ(misplaced, 0U);
  EXPECT_EQ(groups.rows.back(), kRows - 1);
}

}  // namespace
}  // namespace tamis::detail
