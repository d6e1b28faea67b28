// Totals over large tables, whose blocks have codings and sums of their own.
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/tamis.h>

#include "query/analytics/exact_sum.h"
#include "storage/attributes/stores/store.h"
#include "storage/simd/targets.h"

namespace tamis {
namespace {

constexpr int kLedgerRows = 4 * 8192 + 700;

/// Each column leads to another way of adding up.
Table ledger() {
  Table table{{"serial", Type::int64, scanned},  {"lot", Type::int64, scanned},
              {"price", Type::float64, scanned}, {"whole", Type::float64, scanned},
              {"mixed", Type::float64, scanned}, {"single", Type::float32, scanned},
              {"stepped", Type::int64, scanned}, {"wide", Type::int64, scanned}};
  std::mt19937_64 random{18};
  std::vector<Record> records;
  records.reserve(kLedgerRows);
  for (int row = 0; row < kLedgerRows; ++row) {
    const auto units = static_cast<std::int64_t>(random() % 20'000'000) - 3'000'000;
    // The second block needs fewer digits than the others, and the third of `mixed` is no decimals.
    const double price = static_cast<double>(row / 8192 == 1 ? units / 10 * 10 : units) / 100;
    const double mixed = row / 8192 == 2 ? std::ldexp(price, row % 200 - 100) : price;
    records.push_back(
        {row, random() % 100, row % 17 == 0 && row > 9000 ? Value() : Value(price),
         static_cast<double>(units % 50), row == 30'000 ? NAN : mixed, static_cast<float>(price),
         row % 19 == 0 ? Value(null) : Value(units % 900 * 86'400), units * 1'000'003 + row});
  }
  table.insert_many(records);
  return table;
}

Value plain_sum(std::span<const Value> values) {
  detail::ExactSum reals;
  std::int64_t integers = 0;
  Value::Tag tag = Value::Tag::missing;
  for (const Value& value : values) {
    if (value.is_null() || std::isnan(value.as<double>())) continue;
    tag = value.tag();
    tag == Value::Tag::float64 ? reals.add(value.as<double>())
                               : void(integers += value.as<std::int64_t>());
  }
  if (tag == Value::Tag::missing) return {};
  return tag == Value::Tag::float64 ? Value(reals.rounded()) : Value(integers);
}

void expect_exact_sums(const detail::TableReader& table) {
  const std::vector<std::string> names{"price",   "whole", "mixed",       "single",
                                       "stepped", "wide",  "price * lot", "lot + 1"};
  std::vector<Aggregate> all;
  all.reserve(names.size());
  for (const std::string& name : names) all.push_back(sum_of(name));
  for (const char* text : {"true", "serial >= 5000", "lot < 50", "lot = 7", "serial < 0"}) {
    const Query query = parse(text);
    const std::vector<Id> ids = table.find(query).ids();
    const std::vector<Value> lots = table.evaluate(ids, "lot % 5");
    const std::vector<Group> groups = table.group_by(query, {"lot % 5"}, all);
    EXPECT_EQ(table.group_by(query, {"lot % 5"}, all, {.threads = 1}), groups);
    for (std::size_t i = 0; i < names.size(); ++i) {
      SCOPED_TRACE(names[i] + " where " + text);
      const std::vector<Value> values = table.evaluate(ids, names[i]);
      EXPECT_EQ(table.aggregate(query, {all[i]}).front(), plain_sum(values));
      std::vector<std::vector<Value>> by_lot(5);
      for (std::size_t row = 0; row < ids.size(); ++row)
        by_lot[lots[row].as<std::size_t>()].push_back(values[row]);
      for (const Group& group : groups)
        EXPECT_EQ(group.figures[i], plain_sum(by_lot[group.key.front().as<std::size_t>()]));
    }
  }
}

class Totals : public testing::TestWithParam<std::int64_t> {
 protected:
  // We have no kernels for SSSE3, and Highway's sort has none below it.
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam() | HWY_SSSE3); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

TEST_P(Totals, AreExactHoweverTheyAreAddedUp) {
  static const Table table = ledger();
  const FrozenTable frozen = table.freeze();
  const detail::Store& store = detail::Access::core(frozen).store();
  EXPECT_EQ(store.attribute(2).blocks(0)[0].coding.digits(), 2);
  EXPECT_EQ(store.attribute(2).blocks(0)[1].coding.digits(), 1);
  EXPECT_TRUE(store.attribute(4).blocks(0)[2].coding.is_plain());
  EXPECT_EQ(store.attribute(6).blocks(0)[0].coding.step(), 86'400);
  EXPECT_NE(store.attribute(2).sum_of_block(1), nullptr);
  expect_exact_sums(frozen);
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, Totals,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST(BlockSums, AreNotUsedOnceABlockChanges) {
  Table table = ledger();
  const Table before = table;
  const std::vector<Value> sums = table.aggregate({}, {sum_of("price"), sum_of("stepped")});
  table.update(Id{5, 0}, [](Record& record) { record[2] = 12.25; });
  table.update(Id{9000, 0}, [](Record& record) { record[2] = record[3] = 1.0 / 3; });
  table.update(Id{9001, 0}, [](Record& record) { record[6] = 1; });
  table.erase(Id{20'000, 0});
  table.erase(Id{26'000, 0});
  table.insert({0, 0, {}, {}, {}, {}, {}, {}});
  expect_exact_sums(table);
  EXPECT_EQ(before.aggregate({}, {sum_of("price"), sum_of("stepped")}), sums);
}

TEST(GroupTable, HoldsWhatGroupByGives) {
  const Table table = ledger();
  const std::vector<Aggregate> asked{
      sum_of("price"), sum_of("stepped"),        mean_of("whole"),       max_of("single"),
      min_of("price"), count_distinct_of("lot"), quantile_of("lot", 0.5)};
  for (const std::vector<AttributeName>& by :
       {std::vector<AttributeName>{"serial"}, {"stepped", "whole"}, {"price"}, {"lot % 3"}, {}}) {
    for (const char* having : {"true", "max(lot) > 90", "false"}) {
      const std::vector<Group> groups = table.group_by({}, by, asked, {}, parse(having));
      const FrozenTable found = group_table(table, {}, by, asked, {}, parse(having));
      ASSERT_EQ(found.size(), groups.size());
      ASSERT_EQ(found.fields().size(), by.size() + 1 + asked.size());
      for (std::uint32_t row = 0; row < groups.size(); row += 1 + row / 50) {
        Record expected = groups[row].key;
        expected.emplace_back(groups[row].count);
        expected.insert(expected.end(), groups[row].figures.begin(), groups[row].figures.end());
        ASSERT_EQ(found.get(Id{row, 0}), expected) << having;
      }
    }
  }
  EXPECT_EQ(group_table(table, {}, {"lot"}, asked).field("sum(stepped)").type, Type::int64);
}

TEST(Having, BindsEachExpressionToItsOwnKey) {
  Table table{{"a", Type::int64}, {"A", Type::int64}, {"f", Type::float32}, {"w", Type::text}};
  table.insert({1, 5, 0.1, "x"});
  const auto groups = [&](const std::vector<AttributeName>& by, const char* having) {
    return table.group_by({}, by, {}, {}, parse(having)).size();
  };
  EXPECT_EQ(groups({"a + 1", "A + 1"}, "A+1 = 6"), 1U);
  EXPECT_THROW(groups({"a + 1"}, "A + 1 = 2"), QueryError);
  EXPECT_EQ(groups({"coalesce(f, 0)"}, "COALESCE(F, 0) = 0.1"), 1U);
  EXPECT_EQ(groups({"a"}, "max(abs(f)) = 0.1"), 1U);
  for (const char* text :
       {"a = 1 and sum(nope) > 1", "a = 1 and sum(w) > 1", "a = 1 and mean(a + w) > 1"}) {
    EXPECT_THAT([&] { groups({"a"}, text); },
                testing::Throws<QueryError>(testing::Property(&QueryError::position, 10U)));
  }
}

TEST(TopByExpression, IsTheStartOfTheWholeOrder) {
  const Table table = ledger();
  for (const char* key :
       {"price * lot", "mixed + 1", "lot % 7", "sqrt(price) / (lot % 2)", "wide * wide"}) {
    for (const bool descends : {false, true}) {
      for (const std::vector<SortKey>& by :
           {std::vector<SortKey>{{key, descends}}, {{key, descends}, descending("serial")}}) {
        const Query query = parse("serial > 25000 and lot != 3");
        std::vector<std::uint32_t> all = table.find_ordered(query, {by}).rows();
        EXPECT_EQ(table.find_ordered(query, {by, 10, 3}).rows(), std::vector(&all[3], &all[13]))
            << key;
      }
    }
  }
}

}  // namespace
}  // namespace tamis
