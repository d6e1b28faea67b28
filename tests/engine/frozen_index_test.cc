#include <memory>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

#include "tests/engine/units.h"
#include "tests/scratch_file.h"

namespace game {
namespace {

std::string encode_recruit(const Unit& unit) { return std::to_string(unit.key); }
Unit decode_recruit(std::string_view bytes) { return recruit(std::stoi(std::string{bytes})); }

TEST(FrozenIndex, KeepsEveryIdAndIgnoresLaterWritesToTheOriginal) {
  tamis::Index<Unit> units = index_of_recruits(6);
  units.erase(key == 1 || key == 4);
  const tamis::Id reused = units.insert(recruit(9));
  const tamis::FrozenIndex<Unit> frozen = units.freeze();
  units.update(reused, [](Unit& unit) { unit.hp = 0; });
  units.clear();

  EXPECT_EQ(keys_of(frozen), (Keys{0, 9, 2, 3, 5}));
  EXPECT_EQ(frozen.find_one(hp == 9), reused);
  EXPECT_EQ(frozen.get(reused)->hp, 9);
  EXPECT_EQ(frozen.get({1, 0}), nullptr);

  tamis::Index<Unit> thawed = frozen.thaw();
  EXPECT_THROW(thawed.insert(recruit(9)), tamis::ConstraintError);
  EXPECT_EQ(thawed.insert(recruit(7)), (tamis::Id{4, 1}));
  EXPECT_EQ(keys_of(thawed.find(side == "blue")), (Keys{9, 3, 7, 5}));
  EXPECT_EQ(keys_of(frozen.find(side == "blue")), (Keys{9, 3, 5}));
}

TEST(FrozenIndex, IsBuiltFromObjectsWithTheirKindsAndConstraints) {
  const tamis::FrozenIndex<Unit> frozen{recruits(0, 5000), key, side, x, tags};
  EXPECT_EQ(keys_of(frozen.find(key.between(7, 10) && side == "red" && tags == "foot")),
            (Keys{8, 10}));
  EXPECT_EQ(frozen.fields()[0].kind, tamis::ordered);
  EXPECT_TRUE(frozen.fields()[0].unique);
  EXPECT_EQ(frozen.fields()[2].kind, tamis::scanned);
  EXPECT_THROW((tamis::FrozenIndex<Unit>{{recruit(1), recruit(1)}, key}), tamis::ConstraintError);
}

TEST(FrozenIndex, HoldsObjectsThatCannotBeCopied) {
  tamis::Index<std::unique_ptr<Unit>> units{key};
  units.insert(std::make_unique<Unit>(recruit(3)));
  const auto earlier = units.find(key == 3);
  tamis::FrozenIndex<std::unique_ptr<Unit>> frozen = std::move(units).freeze();
  const auto copy = frozen;
  frozen = copy;
  EXPECT_EQ(frozen.find(key == 3).begin()->get(), earlier.begin()->get());
}

TEST(SavedIndex, LoadsWithItsIdsUnderAnyAttributes) {
  tamis::Index<Unit> units = index_of_recruits(50);
  units.erase(key < 3);
  const tamis::Id reused = units.insert(recruit(70));
  const tamis::ScratchFile file;
  units.save(file.path(), encode_recruit);

  const tamis::Attribute tens{"tens", [](const Unit& unit) { return unit.key / 10; }};
  auto loaded = tamis::Index<Unit>::load(file.path(), decode_recruit, key, tens);
  EXPECT_EQ(keys_of(loaded), keys_of(units));
  EXPECT_EQ(loaded.find_one(tens == 7), reused);
  EXPECT_EQ(loaded.insert(recruit(1)), units.insert(recruit(1)));

  const auto frozen = tamis::FrozenIndex<Unit>::load(file.path(), decode_recruit, hp);
  EXPECT_EQ(keys_of(frozen.find(hp > 47)), (Keys{70, 48, 49}));
  EXPECT_EQ(tamis::FrozenTable::open(file.path()).get(reused, "hp"), tamis::Value(70));
}

TEST(SavedIndex, IsLeftWholeWhenEncodingThrows) {
  const tamis::ScratchFile file{"before"};
  const auto refuse = [](const Unit&) -> std::string { throw std::domain_error("no"); };
  EXPECT_THROW(index_of_recruits(3).save(file.path(), refuse), std::domain_error);
  EXPECT_EQ(file.content(), "before");
  tamis::Table{{"key", tamis::Type::int64}}.save(file.path());
  EXPECT_THROW((void)tamis::Index<Unit>::load(file.path(), decode_recruit, key),
               tamis::FormatError);
}

TEST(FrozenTable, IsBuiltFromColumns) {
  const std::vector<std::string> names{"b", "a", "c"};
  const std::vector<std::optional<int>> ages{30, std::nullopt, 7};
  const tamis::FrozenTable table{
      {{"name", tamis::Type::text, tamis::unique}, {"age", tamis::Type::int64}}, {names, ages}};
  EXPECT_EQ(table.find(tamis::parse("name < 'c' and age != 30")).rows(),
            std::vector<std::uint32_t>{1});
  EXPECT_EQ(table.distinct("name"), (std::vector<tamis::Value>{"a", "b", "c"}));
}

}  // namespace
}  // namespace game
