// Allocation failure at each step of each kind of write.
#include <map>

#include <gtest/gtest.h>

#include "tests/allocation/shortage.h"
#include "tests/engine/units.h"
#include "tests/support/checker.h"
#include "tests/support/twins.h"

namespace tamis::model {
namespace {

class TableShortage : public testing::Test {
 protected:
  TableShortage() {
    before_.insert_many(generator_.records(34));
    before_.table.add_composite(composite("size", "colour"));
    before_.erase(Id{5, 0});
  }

  /// `write` must do to a table what has been done to `after_`.
  void expect_all_or_nothing(const std::function<void(Table&)>& write, bool shares_pages = true) {
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      Table table = before_.table;
      if (!shares_pages) table.compact();
      const Attempt outcome = run_with(shortage, [&] { write(table); });
      if (outcome.threw) {
        check_rows(table, before_.model);
        if (shortage.lasting) check_indexes(table, before_.model);
        write(table);
      }
      check_rows(table, after_.model);
      if (!shortage.lasting) check_distinct(table, after_.model);
      return outcome;
    });
    EXPECT_GT(failures, 0U);
    check_rows(before_.table, before_.model);
    check_indexes(before_.table, before_.model);
  }

  /// A write of one row changes pages in place, unless a copy shares them.
  void expect_all_or_nothing_in_place(const std::function<void(Table&)>& write) {
    expect_all_or_nothing(write, true);
    expect_all_or_nothing(write, false);
  }

  void expect_insert_many(std::size_t count) {
    const std::vector<Record> records = generator_.records(count);
    restart().insert_many(records);
    expect_all_or_nothing([&](Table& table) { table.insert_many(records); });
  }

  void expect_erase_below(int limit) {
    const Filter filter = Filter::on(before_.model.fields(), 0, Filter::Op::less, {limit});
    const Query query = filter.query(before_.model.fields());
    restart().erase(filter);
    expect_all_or_nothing([&](Table& table) { table.erase(query); });
  }

  Twins& restart() { return after_ = before_; }

  // More fields than a write keeps track of without allocating.
  Generator generator_{1,
                       {{{"serial", Type::uint64}, 1, Trend::sorted},
                        {{"key", Type::text, unique}, 2},
                        {{"colour", Type::text, ordered}, 6, Trend::uniform, 1, 20},
                        {{"note", Type::text, scanned}, 12, Trend::uniform, 1, 20},
                        {{"flag", Type::boolean}, 2, Trend::uniform, 1, 60},
                        {{"x", Type::float64, scanned}, 5, Trend::uniform, 1, 20, 10},
                        {{"size", Type::int64, hashed}, 4},
                        {{"marks", Type::int64, many}, 9, Trend::uniform, 1, 20},
                        {{"tags", Type::text, many}, 15, Trend::uniform, 1, 20}}};
  Twins before_{generator_.fields()};
  Twins after_ = before_;
};

TEST_F(TableShortage, InsertIsAllOrNothing) {
  const Record record = generator_.record();
  restart().insert(record);
  expect_all_or_nothing_in_place([&](Table& table) { table.insert(record); });
}

TEST_F(TableShortage, UpdateIsAllOrNothing) {
  for (const Record& record : {generator_.record(), Record(9, null)}) {
    restart().update({7, 0}, record);
    expect_all_or_nothing_in_place(
        [&](Table& table) { table.update({7, 0}, [&](Record& held) { held = record; }); });
  }
}

TEST_F(TableShortage, UpsertIsAllOrNothing) {
  for (const bool replaces : {true, false}) {
    Record record = generator_.record();
    if (replaces) record[1] = (*before_.model.at(7))[1];
    restart().upsert(1, record);
    expect_all_or_nothing_in_place([&](Table& table) { table.upsert("key", record); });
  }
}

TEST_F(TableShortage, ReserveChangesNothingEitherWay) {
  restart();
  expect_all_or_nothing([](Table& table) { table.reserve(1000); });
}

TEST_F(TableShortage, EraseIsAllOrNothing) {
  restart().erase(Id{7, 0});
  expect_all_or_nothing_in_place([](Table& table) { table.erase(Id{7, 0}); });
}

TEST_F(TableShortage, InsertingAFewIsAllOrNothing) { expect_insert_many(2); }
TEST_F(TableShortage, InsertingInBulkIsAllOrNothing) { expect_insert_many(6); }
TEST_F(TableShortage, ErasingAFewIsAllOrNothing) { expect_erase_below(3); }
TEST_F(TableShortage, ErasingMostIsAllOrNothing) { expect_erase_below(30); }

TEST_F(TableShortage, UpdatingAColumnIsAllOrNothing) {
  for (const std::size_t count : {1, 20}) {
    std::vector<Id> ids = before_.model.find({});
    ids.resize(count);
    const std::vector<Value> cells(count, "new");
    restart().update_column(ids, 2, cells);
    expect_all_or_nothing([&](Table& table) { table.update_column(ids, "colour", cells); });
  }
}

TEST_F(TableShortage, ClearIsAllOrNothing) {
  restart().clear();
  expect_all_or_nothing([](Table& table) { table.clear(); });
}

TEST_F(TableShortage, CompactChangesNothingEitherWay) {
  restart();
  expect_all_or_nothing([](Table& table) { table.compact(); });
}

TEST_F(TableShortage, AssignmentIsAllOrNothing) {
  restart().insert(generator_.record());
  expect_all_or_nothing([&](Table& table) { table = after_.table; });
}

using Units = Index<game::Unit>;

/// The objects, and what the index says of them.
std::string describe_units(const Units& units) {
  std::string text;
  for (auto unit = units.begin(); unit != units.end(); ++unit) {
    text += to_string(Value(Record{unit.id().row, unit.id().generation, unit->key, unit->tags,
                                   units.count(game::key == unit->key)}));
  }
  return text + to_string(Value(units.distinct(game::key)));
}

TEST(IndexShortage, KeepsObjectsAndAttributesInStep) {
  const Units original = game::index_of_recruits(20);
  const std::string before = describe_units(original);
  void (*const writes[])(Units&) = {
      [](Units& units) { units.insert(game::recruit(50)); },
      [](Units& units) { units.insert_many(game::recruits(50, 3)); },
      [](Units& units) { units.update({3, 0}, [](game::Unit& u) { u = game::recruit(50); }); },
      [](Units& units) { units.upsert(game::key, game::recruit(50)); },
      [](Units& units) { units.upsert(game::key, {3, "green", 1, 0, {}, {"horse"}}); },
      [](Units& units) { units.erase(Id{3, 0}); },
      [](Units& units) { units.erase(game::side == "red"); },
      [](Units& units) { units.update_many(game::key > 9, [](game::Unit& u) { u.key += 50; }); },
      [](Units& units) { units.clear(); }};
  for (const auto write : writes) {
    Units written = original;
    write(written);
    const std::string after = describe_units(written);
    EXPECT_NE(after, before);
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      Units copy = original;
      const Attempt outcome = run_with(shortage, [&] { write(copy); });
      EXPECT_EQ(describe_units(copy), outcome.threw ? before : after);
      return outcome;
    });
    EXPECT_GT(failures, 0U);
  }
  EXPECT_EQ(describe_units(original), before);
}

TEST(ConcurrentShortage, ShowsReadersAndWatchesAllOfAWriteOrNone) {
  const Units original = game::index_of_recruits(5);
  void (*const writes[])(Concurrent<Units>&) = {
      [](Concurrent<Units>& world) { world.insert(game::recruit(50)); },
      [](Concurrent<Units>& world) {
        world.write([](Units& units) {
          units.erase(Id{3, 0});
          units.insert(game::recruit(50));
        });
      }};
  for (const Priority priority : {Priority::fair, Priority::snapshots}) {
    for (const auto write : writes) {
      const std::size_t failures = for_each_shortage([&](Shortage shortage) {
        Concurrent<Units> world{original, priority};
        Watch watch = world.watch(game::key > 2);
        const Attempt outcome = run_with(shortage, [&] { write(world); });
        EXPECT_EQ(world.read(describe_units) == describe_units(original), outcome.threw);
        EXPECT_EQ(world.write(describe_units), world.read(describe_units));
        EXPECT_EQ(watch.changes().entered.size(), outcome.threw ? 0 : 1);
        return outcome;
      });
      EXPECT_GT(failures, 0U);
    }
  }
}

void write_in_every_way(Units& units) {
  units.update({2, 0}, [](game::Unit& unit) { unit = {70, "green", 1, 0, "scouts", {"horse"}}; });
  units.erase(Id{3, 0});
  units.insert(game::recruit(50));
  units.update_many(game::key.in({4, 5}), [](game::Unit& unit) { unit.key = 9 - unit.key; });
}

TEST(TransactionShortage, LeavesAllOrNoneAlsoWhenTheRollbackRunsShort) {
  const Units original = game::index_of_recruits(8);
  struct Abandoned {};
  const auto completes = [](const auto& work) {
    try {
      work();
    } catch (const Abandoned&) {
      return false;
    }
    return true;
  };
  Units::Results escaped;
  const std::function<void(Units&)> transactions[] = {
      write_in_every_way,
      [&](Units& units) {
        write_in_every_way(units);
        escaped = units.find({});
        throw Abandoned{};  // So that the first allocation to fail can be one of the rollback.
      },
      [](Units& units) {
        units.erase(Id{3, 0});
        units = game::index_of_recruits(2);
      }};
  for (const auto& transaction : transactions) {
    Units written = original;
    const bool commits = completes([&] { transaction(written); });
    const std::string after = describe_units(commits ? written : original);
    const std::size_t failures = for_each_shortage([&](Shortage shortage) {
      Concurrent<Units> world{game::index_of_recruits(8)};
      const Watch watch = world.watch(game::key > 2);
      std::map<Id, int> mirror;
      const Subscription feed = world.subscribe(game::key > 2, [&](const auto& changes) {
        for (const auto& change : changes) {
          change.after ? void(mirror[change.id] = change.after->key)
                       : void(mirror.erase(change.id));
        }
      });
      const Attempt outcome =
          run_with(shortage, [&] { completes([&] { world.write(transaction); }); });
      const std::vector<Id> watched = watch.ids();
      EXPECT_EQ(world.read(describe_units), outcome.threw ? describe_units(original) : after);
      std::map<Id, int> expected;
      for (const Id id : world.find(game::key > 2).ids()) expected[id] = world.get(id)->key;
      EXPECT_EQ(watched, world.find(game::key > 2).ids());
      feed.flush();
      EXPECT_EQ(mirror, expected);
      return outcome;
    });
    EXPECT_GT(failures, 0U);
  }
}

TEST(TransactionCost, IsNoAllocationForOneUpdate) {
  struct Plain {
    int score;
  };
  const Attribute score{"score", &Plain::score, scanned};
  Index<Plain> index{score};
  index.insert_many(std::vector<Plain>(5000, {1}));
  Concurrent world{std::move(index)};
  const auto flip = [&](std::uint32_t row) {
    world.write([&](auto& own) { own.update({row, 0}, [](Plain& plain) { plain.score ^= 1; }); });
  };
  flip(0);
  EXPECT_EQ(footprint_of([&] { flip(600); }).allocations, 0U);
  const auto kept = world.find(score == 0);
  EXPECT_EQ(footprint_of([&] { flip(600); }).allocations, 0U);
  EXPECT_EQ(kept.ids(), (std::vector<Id>{{0, 0}, {600, 0}}));
  for (const Plain& plain : kept) EXPECT_EQ(plain.score, 0);
}

}  // namespace
}  // namespace tamis::model
