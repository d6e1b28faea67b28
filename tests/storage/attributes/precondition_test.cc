#include <gtest/gtest.h>

#include "storage/attributes/buckets/bucket_index.h"
#include "storage/attributes/columns/narrow_column.h"
#include "storage/attributes/ids/id_set.h"

namespace tamis::detail {
namespace {

class PreconditionDeathTest : public testing::Test {
 protected:
  void SetUp() override {
#ifdef NDEBUG
    GTEST_SKIP() << "preconditions are not checked with NDEBUG";
#endif
    // Other tests leave threads running, which a plain fork would not survive.
    GTEST_FLAG_SET(death_test_style, "threadsafe");
  }
};

TEST_F(PreconditionDeathTest, AnIdSetTakesARowOnlyOnce) {
  IdSet set;
  set.insert(3);
  EXPECT_DEATH(set.insert(3), "contains");
}

TEST_F(PreconditionDeathTest, AnErasureMustBePreparedAfterTheLastCopy) {
  BucketIndex<LabelOrder> index;
  index.insert({}, 5, 0);
  index.prepare_erase({}, 5, 0);
  const BucketIndex<LabelOrder> copy = index;
  EXPECT_DEATH(index.erase({}, 5, 0), "is_owned");
}

TEST_F(PreconditionDeathTest, AColumnTakesOnlyTheKeyThatItWasPreparedFor) {
  NarrowColumn column;
  column.prepare_set(0, 1, {});
  EXPECT_DEATH(column.set(0, 1'000'000), "fits");
}

TEST_F(PreconditionDeathTest, ACodeIsReleasedNoMoreOftenThanItWasUsed) {
  Dictionary dictionary;
  const Key code = dictionary.add("once");
  dictionary.release(code);
  EXPECT_DEATH(dictionary.release(code), "uses");
}

TEST_F(PreconditionDeathTest, OnlyTheLowestFreeRowIsTaken) {
  RowTable rows;
  rows.prepare_take(1);
  EXPECT_DEATH(rows.take(1), "first_free");
}

}  // namespace
}  // namespace tamis::detail
