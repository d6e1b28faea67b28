// Allocation failure at the writes that change a structure's form.
#include <gtest/gtest.h>

#include "storage/attributes/ids/id_set.h"
#include "tests/allocation/shortage.h"
#include "tests/support/mirrored_buckets.h"

namespace tamis::detail {
namespace {

TEST(IdSetShortage, LeavesTheSetWholeAtEverySize) {
  constexpr Row kRows = ChunkedIds::kMostOffsets + 2;
  IdSet set;
  std::size_t failures = 0;
  for (Row step = 0; step < 2 * kRows; ++step) {
    const bool inserts = step < kRows;
    const Row row = inserts ? kRows - 1 - step : step - kRows;
    const std::vector<Row> before = set.sorted();
    std::vector<Row> after(before.begin() + (inserts ? 0 : 1), before.end());
    if (inserts) after.insert(after.begin(), row);
    IdSet written;
    failures += for_each_shortage([&](Shortage shortage) {
      written = set;
      const Outcome outcome = run_with(shortage, [&] {
        if (inserts) return written.insert(row);
        written.prepare_erase(row);
        written.erase(row);
      });
      written.check_invariants();
      EXPECT_TRUE(written.sorted() == (outcome.threw ? before : after)) << step;
      return outcome;
    });
    ASSERT_TRUE(set.sorted() == before) << step;
    set = written;
  }
  EXPECT_GT(failures, kRows);
}

template <class Order>
class BucketShortage : public testing::Test {
 protected:
  /// Inserts the pair, after first failing to at each allocation.
  void insert_after_failures(std::size_t value, Row row) {
    const BucketIndex<Order> before = mirror_.index;
    const std::size_t low = value - std::min<std::size_t>(value, 200);
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      mirror_.index = before;
      const Outcome outcome = run_with(
          shortage, [&] { mirror_.index.insert(mirror_.order(), mirror_.label_of(value), row); });
      if (!outcome.threw) mirror_.pairs.emplace(value, row);
      EXPECT_TRUE(mirror_.agrees(low));
      EXPECT_EQ(mirror_.index.tally(mirror_.order(), {}).rows, mirror_.pairs.size());
      mirror_.pairs.erase({value, row});
      return outcome;
    });
    EXPECT_GT(failures, 0U);
    mirror_.pairs.emplace(value, row);
  }

  MirroredBuckets<Order> mirror_;
};

using BothOrders = testing::Types<LabelOrder, TextOrder>;
TYPED_TEST_SUITE(BucketShortage, BothOrders, );

TYPED_TEST(BucketShortage, LeavesThePairsAsTheyWereWhenConvertingOrSplittingADict) {
  for (Row row = 0; row <= FlatBucket::kMostRows; ++row) this->insert_after_failures(0, row);
  EXPECT_EQ(this->mirror_.shape(), "1 0 1");
  for (std::size_t value = 1; value <= DictBucket::kMostValues; ++value) {
    this->insert_after_failures(value, 0);
  }
  EXPECT_EQ(this->mirror_.shape(), "1 1 1");
}

TYPED_TEST(BucketShortage, FailsASegmentSplitCleanlyAndNeverAPreparedErasure) {
  auto& mirror = this->mirror_;
  // Ascending values leave every bucket but the last half full.
  constexpr Row kFullSegment =
      (BucketIndex<TypeParam>::kMostBucketsInSegment + 1) * FlatBucket::kMostRows / 2;
  for (Row row = 0; row < kFullSegment; ++row) mirror.insert(row, row);
  EXPECT_EQ(mirror.index.census().segments, 1U);
  this->insert_after_failures(kFullSegment, kFullSegment);
  EXPECT_EQ(mirror.index.census().segments, 2U);

  for (Row row = 0; row <= kFullSegment; ++row) {
    mirror.index.prepare_erase(mirror.order(), mirror.label_of(row), row);
    run_with({.lasting = true},
             [&] { mirror.index.erase(mirror.order(), mirror.label_of(row), row); });
  }
  EXPECT_EQ(mirror.shape(), "0 0 0");
}

}  // namespace
}  // namespace tamis::detail
