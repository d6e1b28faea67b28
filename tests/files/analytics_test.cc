#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <stop_token>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/table.h>

namespace tamis {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

template <class Item>
Table column_of(Type type, const std::vector<Item>& values) {
  Table table{{"v", type}};
  table.insert_columns({values});
  return table;
}

Value sum_in(const Table& table) { return table.aggregate({}, {sum_of("v")}).front(); }

TEST(Ordering, PutsMissingNullAndNanLastInBothDirections) {
  const Table table = column_of<Value>(Type::float64, {NAN, 2.0, null, Value{}, -1.0, 2.0});
  EXPECT_THAT(table.find_ordered({}, {{ascending("v")}}).rows(), ElementsAre(4, 1, 5, 0, 2, 3));
  EXPECT_THAT(table.find_ordered({}, {{descending("V")}}).rows(), ElementsAre(1, 5, 4, 0, 2, 3));
  EXPECT_THAT(table.find_ordered({}, {.by = {descending("v")}, .limit = 2, .offset = 1}).rows(),
              ElementsAre(5, 4));
  EXPECT_TRUE(table.find_ordered({}, {.limit = SIZE_MAX, .offset = SIZE_MAX}).empty());
}

TEST(Ordering, TellsApartLongTextsByTheirLastByte) {
  const std::string stem(100'000, 'x');
  const Table table =
      column_of<std::string>(Type::text, {stem + 'b', stem + '\0', stem, stem + 'b'});
  EXPECT_THAT(table.find_ordered({}, {{ascending("v")}}).rows(), ElementsAre(2, 1, 0, 3));
  EXPECT_THAT(table.find_ordered({}, {{descending("v")}, 3}).rows(), ElementsAre(0, 3, 1));
}

TEST(Analytics, AgreeWithPlainLoopsOverManyBlocksOnAnyThreads) {
  constexpr std::uint32_t kRows = 70'000;
  std::mt19937 random{5};
  std::vector<int> few(kRows);
  std::vector<double> spread(kRows);
  std::vector<std::string> texts(kRows);
  for (std::uint32_t row = 0; row < kRows; ++row) {
    few[row] = static_cast<int>(random() % 3 + row / 30'000);
    spread[row] = static_cast<double>(random() % 100'000) / 7;
    texts[row] = "station " + std::to_string(few[row]);
  }
  Table table{{"few", Type::int64}, {"spread", Type::float64}, {"text", Type::text}};
  table.insert_columns({few, spread, texts});
  std::vector<std::uint32_t> rows(kRows);
  std::iota(rows.begin(), rows.end(), 0U);
  std::stable_sort(rows.begin(), rows.end(),
                   [few = few.data(), spread = spread.data()](auto a, auto b) {
                     return few[a] != few[b] ? few[a] > few[b] : spread[a] < spread[b];
                   });
  for (const unsigned threads : {1U, 0U}) {
    for (const char* first : {"few", "text"}) {
      const std::vector by{descending(first), ascending("spread")};
      EXPECT_TRUE(table.find_ordered({}, {by}, {threads}).rows() == rows);
      EXPECT_EQ(table.find_ordered({}, {by, 20, 3300}, {threads}).rows(),
                std::vector(rows.begin() + 3300, rows.begin() + 3320));
    }
    EXPECT_EQ(table.facets({}, "few", {threads}).front(),
              (Facet{2, static_cast<std::size_t>(std::ranges::count(few, 2))}));
  }
  const std::vector<Group> groups = table.group_by({}, {"text"}, {sum_of("spread"), sum_of("few")});
  EXPECT_EQ(groups, table.freeze().group_by({}, {"text"}, {sum_of("spread"), sum_of("few")}, {1}));
  EXPECT_EQ(groups[3].figures[1], 3 * std::ranges::count(few, 3));
}

TEST(Sum, OfIntegersIsExactOrRefused) {
  EXPECT_EQ(sum_in(column_of<std::int64_t>(Type::int64, {INT64_MAX, INT64_MAX, INT64_MIN})),
            INT64_MAX - 1);
  EXPECT_EQ(sum_in(column_of<std::int64_t>(Type::int64, {INT64_MAX, INT64_MAX})), UINT64_MAX - 1);
  EXPECT_EQ(sum_in(column_of<bool>(Type::boolean, {true, false, true})), 2);
  EXPECT_THROW(sum_in(column_of<std::int64_t>(Type::int64, {INT64_MIN, -1})), LimitError);
  const Table large = column_of<std::uint64_t>(Type::uint64, {UINT64_MAX, 1});
  EXPECT_THAT([&] { sum_in(large); }, ThrowsMessage<LimitError>(HasSubstr("\"v\" overflows")));
  EXPECT_THAT(large.aggregate({}, {mean_of("v")}), ElementsAre(0x1p63));
}

TEST(Sum, OfDoublesLosesNoSmallTermAndIsRefusedPastTheirRange) {
  constexpr double kMost = std::numeric_limits<double>::max();
  EXPECT_EQ(sum_in(column_of<double>(Type::float64, {1e100, 1.5, -1e100, NAN})), 1.5);
  EXPECT_EQ(sum_in(column_of<double>(Type::float64, {kMost, kMost, -kMost})), kMost);
  EXPECT_EQ(sum_in(column_of<double>(Type::float64, {INFINITY, 1})), INFINITY);
  const Table large = column_of<double>(Type::float64, {kMost, kMost});
  EXPECT_THROW(sum_in(large), LimitError);
  EXPECT_THAT(large.aggregate({}, {mean_of("v")}), ElementsAre(kMost));
}

TEST(Aggregate, OverNoValuesIsMissing) {
  const Table table = column_of<int>(Type::int64, {1});
  EXPECT_THAT(table.aggregate(Query::none(), {sum_of("v"), min_of("v"), mean_of("v")}),
              testing::Each(Value{}));
  EXPECT_TRUE(table.group_by(Query::none(), {"v"}).empty());
}

TEST(Analytics, RefuseAWrongNameOrTypeAndHeedAStop) {
  const Table table = column_of<std::string>(Type::text, {"a"});
  EXPECT_THAT([&] { sum_in(table); }, ThrowsMessage<QueryError>(HasSubstr("needs numbers")));
  EXPECT_THROW((void)table.facets(Query::none(), "w"), QueryError);
  EXPECT_THROW((void)table.find_ordered({}, {{ascending("w")}, 0}), QueryError);
  std::stop_source stop;
  stop.request_stop();
  EXPECT_THROW((void)table.group_by({}, {"v"}, {}, {.stop = stop.get_token()}), Cancelled);
}

}  // namespace
}  // namespace tamis
