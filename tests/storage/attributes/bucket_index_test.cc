#include <algorithm>
#include <random>

#include <gtest/gtest.h>

#include "tests/support/mirrored_buckets.h"

namespace tamis::detail {
namespace {

template <class Order>
class Buckets : public testing::Test {
 protected:
  void expect_shape(std::string_view shape) const {
    EXPECT_EQ(mirror_.shape(), shape);
    EXPECT_TRUE(mirror_.agrees()) << shape;
  }

  MirroredBuckets<Order> mirror_;
};

using Orders = testing::Types<LabelOrder, TextOrder>;
TYPED_TEST_SUITE(Buckets, Orders, );

constexpr Row kFullBucket = FlatBucket::kMostRows;

TYPED_TEST(Buckets, SplitWhenFullAndGoWhenEmpty) {
  auto& mirror = this->mirror_;
  for (Row row = 0; row < kFullBucket; ++row) mirror.insert(row + 10, row);
  this->expect_shape("1 1 0");
  mirror.insert(kFullBucket + 10, kFullBucket);
  this->expect_shape("1 2 0");
  for (Row row = 0; row < kFullBucket / 2; ++row) mirror.erase(row + 10, row);
  this->expect_shape("1 1 0");
  mirror.insert(0, 0);  // The bucket that is left now covers the lowest values too.
  this->expect_shape("1 1 0");
  mirror.erase(0, 0);
  for (Row row = kFullBucket / 2; row <= kFullBucket; ++row) mirror.erase(row + 10, row);
  this->expect_shape("0 0 0");
}

TYPED_TEST(Buckets, BecomeADictWhenOneValueFillsThemAndFlatAgainLater) {
  auto& mirror = this->mirror_;
  for (Row row = 0; row < kFullBucket; ++row) mirror.insert(5, row);
  this->expect_shape("1 1 0");
  mirror.insert(5, kFullBucket);
  this->expect_shape("1 0 1");
  for (Row row = kFullBucket; row >= Bucket::kFewestRowsInDict; --row) mirror.erase(5, row);
  this->expect_shape("1 0 1");
  mirror.erase(5, 0);
  this->expect_shape("1 1 0");
}

TYPED_TEST(Buckets, SplitADictAndKeepOnlyWellFilledHalvesAsDicts) {
  auto& mirror = this->mirror_;
  for (const auto& [rows_each, shape] : {std::pair{1U, "1 1 1"}, {5U, "1 0 2"}}) {
    mirror = {};
    for (Row row = 0; row <= kFullBucket; ++row) mirror.insert(0, row);
    for (std::size_t value = 1; value < DictBucket::kMostValues; ++value) {
      this->expect_shape("1 0 1");
      for (Row row = 0; row < rows_each; ++row) mirror.insert(value, row);
    }
    mirror.insert(DictBucket::kMostValues, 0);
    this->expect_shape(shape);
  }
}

TYPED_TEST(Buckets, SpreadOverSegmentsThatGoWhenEmptyWhileCopiesStay) {
  auto& mirror = this->mirror_;
  constexpr std::size_t kValues = MirroredBuckets<TypeParam>::kValues;
  std::mt19937_64 random{2};
  const auto expect_ranges = [&](const MirroredBuckets<TypeParam>& checked) {
    EXPECT_TRUE(checked.agrees());
    for (int i = 0; i < 12; ++i) {
      const std::size_t low = random() % kValues;
      const std::size_t high = i % 2 == 0 ? low + i : random() % kValues;
      EXPECT_TRUE(checked.agrees(low, high)) << low << " to " << high;
    }
  };
  for (Row row = 0; row < kValues; ++row) mirror.insert(row, row);
  const auto copy = mirror;
  std::size_t segments = mirror.index.census().segments;
  EXPECT_GE(segments, 4U);

  // From the middle, the front and the back; each time the freed range is then used again.
  for (const auto& [low, high] : {std::pair{8000U, 17'000U}, {0U, 8000U}, {24'000U, 40'000U}}) {
    for (Row row = low; row < high; ++row) mirror.erase(row, row);
    if (low == 0) mirror.erase(8001, 0);
    EXPECT_LT(mirror.index.census().segments, segments);
    segments = mirror.index.census().segments;
    mirror.insert(low + 1, 0);
    expect_ranges(mirror);
  }
  expect_ranges(copy);
}

TYPED_TEST(Buckets, BuiltInBulkHoldOnlyFrequentValuesInDicts) {
  auto& mirror = this->mirror_;
  Groups groups;
  for (std::size_t value = 0; value < 30'000; ++value) {
    std::vector<Row> rows(value % 10'000 == 7 ? Bucket::kMostRowsOfRareValue + 1 : 1);
    for (Row row = 0; row < rows.size(); ++row) mirror.pairs.emplace(value, rows[row] = row);
    groups.add(mirror.label_of(value), rows);
  }
  mirror.index = {mirror.order(), groups};
  EXPECT_EQ(mirror.index.census().dict_buckets, 3U);
  EXPECT_EQ(mirror.index.census().segments, 2U);
  EXPECT_TRUE(mirror.agrees() && mirror.agrees(7, 29'000));
}

}  // namespace
}  // namespace tamis::detail
