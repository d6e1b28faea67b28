// Allocation failure in the writes of a table with composites.
#include <gtest/gtest.h>

#include "storage/attributes/composites/entry_tree.h"
#include "storage/attributes/stores/store.h"
#include "tests/allocation/shortage.h"
#include "tests/support/composite_twins.h"

namespace tamis::detail {
namespace {

class CompositeShortage : public testing::Test {
 protected:
  CompositeShortage() { twins_.insert(70); }

  /// The table's invariants hold each composite to the columns, so equal rows are enough.
  void expect_all_or_nothing(const std::function<void(Table&)>& write) {
    Table after = twins_.table;
    write(after);
    for (const bool shares_pages : {true, false}) {
      const std::size_t failures = for_each_shortage([&](Shortage shortage) {
        Table table = twins_.table;
        if (!shares_pages) table.compact();
        const Attempt outcome = run_with(shortage, [&] { write(table); });
        expect_same(table, outcome.threw ? twins_.table : after);
        return outcome;
      });
      EXPECT_TRUE(failures > 0 || !shares_pages);
    }
    EXPECT_EQ(twins_.fault(), "");
  }

  static void expect_same(const Table& table, const Table& expected) {
    CompositeTwins::check_invariants(table);
    EXPECT_TRUE(std::ranges::equal(table, expected));
    EXPECT_TRUE(
        std::ranges::equal(Access::core(table).composites(), Access::core(expected).composites()));
  }

  static Record new_record(Key cell) {
    return CompositeTwins::record_of({cell, cell, cell, cell, cell, cell});
  }

  // More composites than a write keeps track of without allocating.
  CompositeTwins twins_{{composite("a", "b"), composite("a", "t"), composite("s", "u", "b"),
                         composite("c", "u", unique), composite("t", "a")},
                        {3, 9, 9999, 3, 9, 9999}};
};

TEST_F(CompositeShortage, WritingOneRowIsAllOrNothing) {
  const Record record = new_record(50'000);
  expect_all_or_nothing([&](Table& table) { table.insert(record); });
  expect_all_or_nothing(
      [&](Table& table) { table.update({7, 0}, [&](Record& held) { held = record; }); });
  expect_all_or_nothing([](Table& table) { table.erase(Id{7, 0}); });
}

TEST_F(CompositeShortage, InsertingManyIsAllOrNothing) {
  for (const Key count : {2, 9}) {
    std::vector<Record> records;
    records.reserve(count);
    for (Key i = 0; i < count; ++i) records.push_back(new_record(50'000 + i));
    expect_all_or_nothing([&](Table& table) { table.insert_many(records); });
  }
}

TEST_F(CompositeShortage, UpdatingAColumnIsAllOrNothing) {
  for (const std::size_t count : {2, 30}) {
    std::vector<Id> ids = twins_.table.find({}).ids();
    ids.resize(count);
    const std::vector<Value> cells(count, "new");
    expect_all_or_nothing([&](Table& table) { table.update_column(ids, "t", cells); });
  }
}

TEST_F(CompositeShortage, ErasingManyIsAllOrNothing) {
  for (const Query& query : {attr("c") < 900, attr("a") < 2}) {
    ASSERT_GT(twins_.table.count(query), 1U);
    expect_all_or_nothing([&](Table& table) { table.erase(query); });
  }
  expect_all_or_nothing([](Table& table) { table.clear(); });
}

TEST_F(CompositeShortage, AddingOneIsAllOrNothing) {
  for (const Composite& one : {composite("b", "s"), composite("s", "u", "b", unique)}) {
    expect_all_or_nothing([&](Table& table) { table.add_composite(one); });
  }
}

TEST_F(CompositeShortage, WalksAllocateNothing) {
  struct Counter final : RowSink {
    bool take(std::span<const Row> some) override { return (rows += some.size()) != 0; }
    std::size_t rows = 0;
  } counter;
  const FrozenTable frozen = twins_.table.freeze();
  frozen.verify();
  const Store& store = Access::core(twins_.table).store();
  const Key prefix = 0;
  const Attempt outcome = run_with({.lasting = true}, [&] {
    store.composite(0).walk({&prefix, 1}, KeyRange{0, 9}, {true, 0}, counter);
    store.composite(1).walk_texts({&prefix, 1}, "0", "9", {true, 0}, counter);
    Access::core(frozen).store().composite(1).walk({&prefix, 1}, {}, {}, counter);
  });
  EXPECT_FALSE(outcome.ran_short);
  EXPECT_GT(counter.rows, 0U);
}

TEST(EntryTreeShortage, FailsEverySplitCleanlyCopiesOnePathAndNeverFailsAPreparedErasure) {
  constexpr Row kEntries = 1100;  // Enough for a third level.
  const EntryOrder order{2};
  const auto entry_of = [](Row row) { return std::array<Key, 3>{row * 7919 % kEntries, 0, row}; };
  EntryTree tree;
  EntryTree::Path place;
  for (Row row = 0; row < kEntries; ++row) {
    const EntryTree before = tree;
    const std::vector<Key> held = before.checked_entries();
    const auto entry = entry_of(row);
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      tree = before;
      const Attempt outcome =
          run_with(shortage, [&] { tree.prepare_insert(order, entry.data(), row, place); });
      EXPECT_TRUE(tree.checked_entries() == held) << row;
      return outcome;
    });
    // Two shortages for each of three nodes copied and two split.
    EXPECT_LE(failures, 10U);
    tree.insert(place, entry.data());
    ASSERT_TRUE(before.checked_entries() == held) << row;
  }
  for (Row row = 0; row < kEntries; ++row) {
    const EntryTree before = tree;
    tree.prepare_erase(order, entry_of(row).data(), place);
    EXPECT_FALSE(run_with({.lasting = true}, [&] { tree.erase(place); }).ran_short);
    ASSERT_EQ(tree.checked_entries().size() + 3, before.checked_entries().size());
  }
  EXPECT_EQ(tree.bytes(), 0U);
}

}  // namespace
}  // namespace tamis::detail
