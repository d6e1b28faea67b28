#include <random>
#include <stdexcept>
#include <vector>

#include <gtest/gtest.h>

#include "tests/engine/units.h"

namespace game {
namespace {

TEST(UpdateMany, ReindexesEveryAttributeThatDiffers) {
  for (const int changed : {3, 900}) {
    tamis::Index<Unit> units = index_of_recruits(1000);
    EXPECT_EQ(units.update_many(key >= 1000 - changed, [](Unit& unit) { unit.hp = 1; }), changed);
    EXPECT_EQ(units.count(hp == 1), changed + 1);
    EXPECT_EQ(units.count(hurt == true), changed + 30);
    EXPECT_EQ(units.get({999, 0})->hp, 1);
  }
}

TEST(UpdateMany, LetsObjectsTradeUniqueValuesButNotShareThem) {
  for (const int count : {2, 1000}) {
    tamis::Index<Unit> units = index_of_recruits(1000);
    units.update_many(key < count, [](Unit& unit) { unit.key ^= 1; });
    EXPECT_EQ(units.find_one(key == 0), (tamis::Id{1, 0}));
    EXPECT_THROW(units.update_many(key < count, [](Unit& unit) { unit.key = unit.hp = 5000; }),
                 tamis::ConstraintError);
    EXPECT_EQ(units.count(key == 5000 || hp == 5000), 0);
    EXPECT_EQ(units.get({0, 0})->key, 1);
  }
}

TEST(UpdateMany, ChangesNothingIfTheCallbackThrowsOrWritesToTheIndex) {
  tamis::Index<Unit> units = index_of_recruits(10);
  const auto fail_late = [](Unit& unit) {
    unit.hp = -1;
    if (unit.key == 9) throw std::domain_error("late");
  };
  const auto erase_another = [&](Unit& unit) {
    unit.hp = -1;
    units.erase(tamis::Id{5, 0});
  };
  EXPECT_THROW(units.update_many({}, fail_late), std::domain_error);
  EXPECT_THROW(units.update_many({}, erase_another), tamis::Error);
  EXPECT_EQ(units.count(hp < 0), 0);
  EXPECT_EQ(units.get({0, 0})->hp, 0);
}

TEST(ReindexAttribute, FollowsValuesKeptOutsideTheIndexAndReadsNoOthers) {
  std::vector<float> positions(9000);
  int other_reads = 0;
  const tamis::Attribute position{"position", [&](int entity) { return positions[entity]; },
                                  tamis::scanned};
  const tamis::Attribute cell{"cell",
                              [&](int entity) { return static_cast<int>(positions[entity]) / 10; }};
  const tamis::Attribute other{"other", [&](int) { return ++other_reads; }};
  tamis::Index<int> entities{position, cell, other};
  for (int entity = 0; entity < 9000; ++entity) entities.insert(entity);
  entities.erase(tamis::Id{11, 0});
  tamis::Watch near = entities.watch(position.between(10, 12));

  for (int entity = 0; entity < 9000; ++entity) positions[entity] = static_cast<float>(entity);
  entities.reindex_all(position, cell);
  EXPECT_EQ(near.changes().entered, (std::vector<tamis::Id>{{10, 0}, {12, 0}}));
  EXPECT_EQ(entities.count(cell == 1), 9);
  EXPECT_EQ(other_reads, 9000);
}

TEST(UpdateColumn, SkipsErasedRowsAndTakesTheLastOfARepeatedId) {
  tamis::Table table{{"n", tamis::Type::int64}};
  const std::vector<tamis::Id> ids = table.insert_columns({std::vector{0, 0, 0}});
  table.erase(ids[1]);
  const std::vector<tamis::Id> given{ids[2], ids[1], ids[0], ids[2]};
  EXPECT_EQ(table.update_column(given, "n", std::vector{1, 2, 3, 4}), 2);
  EXPECT_EQ(table.get(ids[0], "n"), tamis::Value(3));
  EXPECT_EQ(table.get(ids[2], "n"), tamis::Value(4));
  EXPECT_THROW(table.update_column(given, "n", std::vector{1}), tamis::ConstraintError);
  EXPECT_THROW(table.update_column(given, "n", std::vector{1.0, 2.0, 3.5, 4.0}),
               tamis::ConstraintError);
}

TEST(Updates, AtConstantSizeLeaveMemoryFlatThoughNoValueComesBack) {
  constexpr int kUnits = 1000;
  tamis::Index<Unit> units = index_of_recruits(kUnits);
  std::mt19937 random{1};
  int fresh = kUnits;
  const auto bytes_after = [&](int updates) {
    for (int i = 0; i < updates; ++i) {
      units.update({static_cast<std::uint32_t>(random() % kUnits), 0}, [&](Unit& unit) {
        unit.key = unit.hp = ++fresh;
        unit.squad = unit.tags[0] = std::to_string(fresh);
      });
    }
    return units.memory_usage().total();
  };
  const std::size_t settled = bytes_after(10'000);
  EXPECT_LT(bytes_after(50'000), settled + settled / 10);
}

}  // namespace
}  // namespace game
