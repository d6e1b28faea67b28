#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "tests/scratch_file.h"
#include "tests/support/composite_twins.h"

namespace tamis::detail {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<Composite> composites_of_every_shape() {
  return {composite("a", "b"),      composite("s", "c"),      composite("a", "t"),
          composite("a", "b", "c"), composite("s", "u", "b"), composite("b", "a", "t", "u")};
}

std::vector<Composite> composites_in(const TableReader& table) {
  const std::span<const Composite> all = Access::core(table).composites();
  return {all.begin(), all.end()};
}

void churn_composites(CompositeTwins& twins, std::size_t rounds) {
  for (std::size_t i = 0; i < rounds; ++i) {
    twins.insert();
    if (twins.plain.empty()) continue;
    twins.update();
    i % 8 == 0 ? twins.update_column(3) : twins.update();
    twins.erase();
  }
}

void expect_every_form_agrees(CompositeTwins& twins) {
  EXPECT_EQ(twins.fault(), "");
  EXPECT_EQ(twins.fault_in(twins.table.freeze()), "");
  const ScratchFile file;
  twins.table.save(file.path());
  const FrozenTable mapped = FrozenTable::open(file.path());
  EXPECT_EQ(twins.fault_in(mapped), "");
  EXPECT_EQ(twins.fault_in(mapped.thaw(), 5), "");
}

class CompositeWalks : public testing::TestWithParam<std::array<Key, CompositeTwins::kFields>> {};

TEST_P(CompositeWalks, MatchAPlainMapUnderWritesInEveryFormAndLeaveCopiesAlone) {
  CompositeTwins twins{composites_of_every_shape(), GetParam()};
  expect_every_form_agrees(twins);
  for (const std::size_t rows : {1, 20, 150, 1500}) {
    CompositeTwins copy = twins;
    while (twins.plain.size() < rows) twins.insert();
    churn_composites(twins, rows / 3 + 5);
    expect_every_form_agrees(twins);
    EXPECT_EQ(copy.fault(), "");
  }
  CompositeTwins full = twins;
  while (!twins.plain.empty()) {
    const std::size_t left = twins.plain.size();
    const Table shares_pages = left % 3 == 0 ? twins.table : full.table;
    twins.erase();
    if (left % 200 == 0 || left < 40) {
      ASSERT_EQ(twins.fault(3), "");
    }
  }
  EXPECT_EQ(twins.table.memory_usage().composites, 0U);
  EXPECT_EQ(full.fault(), "");
}

TEST_P(CompositeWalks, MatchAPlainMapUnderBulkWrites) {
  CompositeTwins twins{composites_of_every_shape(), GetParam()};
  for (const std::size_t count : {900, 2, 30, 300}) {
    CompositeTwins copy = twins;
    twins.insert(count);
    ASSERT_EQ(twins.fault(5), "");
    for (int round = 0; round < 8; ++round) {
      twins.update_column(count);
      ASSERT_EQ(twins.fault(2), "");
    }
    churn_composites(twins, 20);
    EXPECT_EQ(copy.fault(5), "");
  }
  for (const Key highest : {Key{2}, Key{UINT64_MAX / 2}}) {
    twins.erase_up_to(highest);
    ASSERT_EQ(twins.fault(), "");
  }
  twins.table.compact();
  EXPECT_EQ(twins.fault(), "");
  twins.table.clear();
  twins.plain.clear();
  twins.insert(40);
  EXPECT_EQ(Access::core(twins.table).composites().size(), composites_of_every_shape().size());
  EXPECT_EQ(twins.fault(), "");
}

using FieldValues = std::array<Key, CompositeTwins::kFields>;
INSTANTIATE_TEST_SUITE_P(LongTiesShortTiesAndNone, CompositeWalks,
                         testing::Values(FieldValues{2, 3, 4, 2, 3, 4},
                                         FieldValues{6, 30, 60, 6, 30, 10},
                                         FieldValues{20, 9999, 200, 9999, 9999, 9999}));

TEST(CompositeMemory, IsTinyForOneRowDenseForAscendingRowsAndShrinksWithErasures) {
  Table table{{"a", Type::int64}, {"b", Type::int64}};
  table.add_composite(composite("a", "b"));
  const MemoryUsage empty = table.memory_usage();
  std::vector<Id> ids{table.insert({0, 0})};
  EXPECT_EQ(empty.composites, 0U);
  EXPECT_EQ(table.memory_usage().composites, 32U);
  for (int i = 1; i < 4000; ++i) ids.push_back(table.insert({i / 25, i}));
  EXPECT_LT(table.memory_usage().composites, 28 * table.size());
  for (const Id id : ids) {
    if (id.row % 20 != 0) table.erase(id);
  }
  MemoryUsage usage = table.memory_usage();
  EXPECT_LT(usage.composites, 80 * table.size());
  const std::size_t total = usage.total();
  const std::size_t composites = std::exchange(usage.composites, 0);
  EXPECT_EQ(total, usage.total() + composites);
}

TEST(UniqueComposite, RefusesExactlyTheWritesThatWouldRepeatItsValues) {
  CompositeTwins twins{
      {composite("s", "c"), composite("a", "b", unique), composite("s", "t", "c", unique)},
      {20, 30, 8, 8, 12, 4}};
  for (int round = 0; round < 30; ++round) {
    for (int i = 0; i < 10; ++i) twins.insert();
    twins.insert(2 + round % 4);
    twins.update_column(2 + round % 16);
    churn_composites(twins, 8);
    ASSERT_EQ(twins.fault(3), "");
  }
  EXPECT_GT(twins.refusals, 100U);
  expect_every_form_agrees(twins);
}

TEST(UniqueComposite, NamesTheAttributesAndValuesAndTakesNanForEqualButNotMissingOrNull) {
  Table table{{"shop", Type::text}, {"price", Type::float64}};
  table.add_composite(composite("shop", "price", unique));
  for (int twice = 0; twice < 2; ++twice) {
    table.insert_many({{"x", null}, {"x", Value()}, {null, 1.5}, {Value(), 1.5}});
  }
  table.insert_many({{"x", 1.5}, {"x", std::nan("")}});
  EXPECT_THROW(table.insert({"x", -std::nan("1")}), ConstraintError);
  EXPECT_THAT([&] { table.insert({"x", 1.5}); },
              ThrowsMessage<ConstraintError>(
                  R"(composite ("shop", "price") is unique, but two rows would have ('x', 1.5))"));
  EXPECT_EQ(table.size(), 10U);
}

TEST(UniqueComposite, LetsRowsTradeValuesInOneBulkUpdate) {
  for (const int rows : {2, 100}) {
    Table table{{"list", Type::int64}, {"place", Type::text}};
    table.add_composite(composite("list", "place", unique));
    std::vector<Id> ids;
    ids.reserve(rows);
    for (int i = 0; i < rows; ++i) ids.push_back(table.insert({7, std::to_string(i)}));
    ids.resize(2);
    EXPECT_THROW(table.update_column(ids, "place", std::vector{"1", "1"}), ConstraintError);
    EXPECT_EQ(table.get(ids[0], "place"), Value("0"));
    table.update_column(ids, "place", std::vector{"1", "0"});
    EXPECT_EQ(table.get(ids[0], "place"), Value("1"));
    EXPECT_THROW(table.insert({7, "0"}), ConstraintError);
  }
}

TEST(AddComposite, IndexesTheRowsThereAndLeavesCopiesAlone) {
  CompositeTwins twins{{}, {6, 30, 60, 6, 30, 10}};
  twins.insert(300);
  twins.erase_up_to(0);
  const Table copy = twins.table;
  const FrozenTable plain = copy.freeze();
  FrozenTable frozen = plain;
  for (const Composite& one : composites_of_every_shape()) {
    twins.table.add_composite(one);
    frozen = frozen.with_composite(one);
  }
  EXPECT_EQ(twins.fault_in(frozen), "");
  churn_composites(twins, 20);
  EXPECT_EQ(twins.fault(), "");
  EXPECT_TRUE(Access::core(copy).composites().empty());
  EXPECT_TRUE(Access::core(plain).composites().empty());
}

TEST(AddComposite, KeepsOneOfTheSameMembersWhichIsUniqueIfEitherIs) {
  Table table{{"a", Type::int64}, {"b", Type::int64}};
  table.insert({1, 2});
  const Id repeat = table.insert({1, 2});
  for (const Composite& one : {composite("a", "b"), composite("b", "a"), composite("a", "b")}) {
    table.add_composite(one);
  }
  EXPECT_THROW(table.add_composite(composite("a", "b", unique)), ConstraintError);
  EXPECT_THROW((void)table.freeze().with_composite(composite("a", "b", unique)), ConstraintError);
  EXPECT_THAT(composites_in(table), ElementsAre(composite("a", "b"), composite("b", "a")));

  table.erase(repeat);
  const FrozenTable frozen = table.freeze().with_composite(composite("a", "b", unique));
  table.add_composite(composite(attr("a"), std::string{"b"}, unique));
  table.add_composite(composite("a", "b"));
  for (Table form : {table, frozen.thaw()}) {
    EXPECT_THAT(composites_in(form), ElementsAre(Composite{{"a", "b"}, true}, composite("b", "a")));
    EXPECT_THROW(form.insert({1, 2}), ConstraintError);
  }
}

TEST(AddComposite, NamesWhatIsWrongWithItAndChangesNothing) {
  std::vector<Field> fields{{"tags", Type::text, many}};
  Composite longest;
  for (const char* name : {"a", "b", "c", "d", "e", "f", "g", "h", "i"}) {
    fields.emplace_back(longest.attributes.emplace_back(name), Type::int64);
  }
  Table table{fields};
  const auto expect_refused = [&](const Composite& one, const char* cause) {
    EXPECT_THAT([&] { table.add_composite(one); },
                ThrowsMessage<ConstraintError>(HasSubstr(cause)));
  };
  expect_refused(composite("a", "z"), R"(composite ("a", "z"): there is no attribute "z")");
  expect_refused(composite("a", "tags"), R"("tags" is many-valued)");
  expect_refused(composite("a", "b", "a"), R"("a" twice)");
  expect_refused(composite("a", unique), "at least two");
  expect_refused({}, "at least two");
  EXPECT_THAT([&] { table.add_composite(longest); },
              ThrowsMessage<LimitError>(HasSubstr("at most 8 members")));
  EXPECT_TRUE(Access::core(table).composites().empty());

  longest.attributes.pop_back();
  longest.unique = true;
  table.add_composite(longest);
  table.insert({"x", 1, 2, 3, 4, 5, 6, 7, 8, 9});
  table.insert({"x", 1, 2, 3, 4, 5, 6, 7, 0, 9});
  EXPECT_THROW(table.insert({"y", 1, 2, 3, 4, 5, 6, 7, 8, 0}), ConstraintError);
}

}  // namespace
}  // namespace tamis::detail
