// Allocation failure at the writes that change a structure's form.
#include <gtest/gtest.h>

#include "storage/attributes/ids/id_set.h"
#include "tests/allocation/shortage.h"
#include "tests/storage/attributes/mirrored_store.h"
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
      const Attempt outcome = run_with(shortage, [&] {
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
      const Attempt outcome = run_with(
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

TEST(KeyTableShortage, LeavesTheLabelsAsTheyWereWhenGrowingSplittingOrOverflowing) {
  for (const Label step : {Label{0x9E3779B97F4A7C15}, Label{1}}) {
    KeyTable table;
    for (Row row = 0; row < KeyTable::kMostInPage + 3; ++row) {
      KeyTable written;
      for_each_shortage([&](Shortage shortage) {
        written = table;
        const Attempt outcome = run_with(shortage, [&] { written.insert(row * step, row); });
        if (shortage.lasting) written.check_invariants();
        EXPECT_EQ(written.size(), outcome.threw ? row : row + 1);
        EXPECT_EQ(written.find(row * step) == nullptr, outcome.threw);
        return outcome;
      });
      table = written;
    }
    EXPECT_EQ(table.has_overflow(), step == 1);
  }
}

TEST(StoreShortage, WritesAFewRowsInPlaceWholeOrNotAtAll) {
  MirroredStore mirror{40};
  mirror.insert_many(62);
  for (int kind = 0; kind < 3; ++kind) {
    const MirroredStore before = mirror;
    const MirroredStore::Write write = kind == 0   ? mirror.plan_insert(3)
                                       : kind == 1 ? mirror.plan_update(4)
                                                   : mirror.plan_erase(7);
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      mirror.store = before.store;
      const Attempt outcome = run_with(shortage, [&] { write.apply_to(mirror.store); });
      EXPECT_TRUE(MirroredStore::agrees(mirror.store, outcome.threw ? before.plain : mirror.plain));
      return outcome;
    });
    EXPECT_GT(failures, 0U);
    EXPECT_TRUE(MirroredStore::agrees(before.store, before.plain));
  }
}

}  // namespace
}  // namespace tamis::detail
