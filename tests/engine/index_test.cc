#include <sstream>
#include <stdexcept>
#include <thread>
#include <utility>

#include <gtest/gtest.h>

#include "tests/engine/units.h"

namespace game {
namespace {

TEST(Index, RunsTheIntroductoryExample) {
  std::vector<Unit> army{{2, "blue", 30, 2.5F, "first", {"knight"}},
                         {3, "red", 12, 0.1F, "first", {"scout", "archer"}},
                         {4, "green", 5, 7.0F, std::nullopt, {}},
                         {5, "red", 29, 1.0F, "second", {}},
                         {6, "red", 31, 1.0F, "second", {}}};
  const std::string name = "red";

  tamis::Index<Unit> units{key, side, hp, x, squad, tags, hurt};
  tamis::Id id = units.insert(Unit{1, "red", 35, 0.0F, std::nullopt, {}});
  units.insert_many(std::move(army));
  units.update(id, [](Unit& u) { u.hp -= 10; });
  EXPECT_EQ(keys_of(units.find(hurt == true)), (Keys{1, 3, 4, 5}));
  EXPECT_TRUE(units.erase(id));
  EXPECT_FALSE(units.erase(id));
  EXPECT_EQ(units.get(id), nullptr);

  tamis::Query q = side.in({"red", "blue"}) && hp.between(1, 30) && !(tags == "archer");
  Keys found;
  for (const Unit& u : units.find(q)) found.push_back(u.key);
  EXPECT_EQ(found, (Keys{2, 5}));
  EXPECT_EQ(units.count(tamis::parse("side = ? and hp < 30", name)), 2U);
  auto hits = units.find(q, {.threads = 1});
  EXPECT_EQ(hits.size(), 2U);
  EXPECT_EQ(hits.ids(), (std::vector<tamis::Id>{{1, 0}, {4, 0}}));
  const std::span<const std::uint32_t> rows = hits.rows();
  EXPECT_EQ(Keys(rows.begin(), rows.end()), (Keys{1, 4}));
  std::ostringstream out;
  out << units.explain(q);
  EXPECT_NE(out.str().find("2 of 5 rows match"), std::string::npos) << out.str();

  tamis::Index<Unit> copy = units;
  EXPECT_EQ(copy.erase(squad == "first"), 2U);
  EXPECT_EQ(keys_of(units.find(x == 0.1 || squad.is_missing())), (Keys{3, 4}));
}

TEST(Index, WritesToAnErasedIdDoNothingEvenAfterItsRowIsReused) {
  auto units = index_of_recruits(3);
  const tamis::Id old = *units.find_one(key == 1);
  units.erase(old);
  const tamis::Id fresh = units.insert(recruit(7));
  EXPECT_EQ(fresh.row, old.row);
  for (const tamis::Id id : {old, tamis::Id{}}) {
    EXPECT_FALSE(units.contains(id) || units.reindex(id) || units.erase(id) ||
                 units.update(id, [](Unit& u) { u.key = 99; }));
  }
  EXPECT_EQ(keys_of(units), (Keys{0, 7, 2}));
}

TEST(Index, UpdateGivesUpIfItsCallbackErasesTheObject) {
  auto units = index_of_recruits(2);
  EXPECT_FALSE(units.update({0, 0}, [&](Unit& u) {
    u.key = 50;
    units.erase(key == 0);
    units.insert(recruit(9));
  }));
  EXPECT_EQ(keys_of(units), (Keys{9, 1}));
}

TEST(Index, CopiesKeepTheirOwnObjectsWhicheverSideIsWritten) {
  auto original = index_of_recruits(3);
  auto copy = original;
  original.update({0, 0}, [](Unit& u) { u.key = 10; });
  copy.erase(key == 1);
  copy.insert(recruit(11));
  EXPECT_EQ(keys_of(original), (Keys{10, 1, 2}));
  EXPECT_EQ(keys_of(copy), (Keys{0, 11, 2}));
  copy = original;
  original.clear();
  EXPECT_EQ(keys_of(copy.find(key > 1)), (Keys{10, 2}));
  EXPECT_TRUE(original.empty());
}

TEST(Index, CopiesCanBeWrittenOnDifferentThreads) {
  const auto original = index_of_recruits(2000);
  std::size_t healed[2] = {};
  const auto heal = [&](int which) {
    auto copy = original;
    for (const tamis::Id id : copy.find(key < 500 * (which + 1)).ids()) {
      copy.update(id, [](Unit& u) { u.hp = 5000; });
    }
    healed[which] = copy.count(hp == 5000);
  };
  std::thread other{heal, 1};
  heal(0);
  other.join();
  EXPECT_EQ(healed[0], 500U);
  EXPECT_EQ(healed[1], 1000U);
  EXPECT_EQ(original.count(hp == 5000), 0U);
}

TEST(Index, ReportsMemoryForEachAttribute) {
  auto units = index_of_recruits(10'000);
  const tamis::MemoryUsage full = units.memory_usage();
  ASSERT_EQ(full.attributes.size(), 7U);
  EXPECT_EQ(full.attributes[3].name, "x");
  EXPECT_EQ(full.attributes[3].index, 0U);
  EXPECT_GE(full.attributes[3].column, 10'000U);
  EXPECT_LT(full.attributes[3].column, 20'000U);
  EXPECT_GE(full.attributes[0].index, 10'000 * sizeof(std::uint32_t));
  EXPECT_GE(full.objects, 10'000 * sizeof(Unit));
  units.clear();
  EXPECT_LT(units.memory_usage().total(), full.total() / 10);
}

TEST(Results, ShowUpdatesAndSkipWhatWasErasedOrReplaced) {
  auto units = index_of_recruits(8);
  const auto reds = units.find(side == "red");
  units.update({0, 0}, [](Unit& u) { u = recruit(21); });
  units.erase(key.in({2, 4}));
  EXPECT_EQ(units.insert(recruit(30)).row, 2U);
  units.compact();
  EXPECT_EQ(keys_of(reds), (Keys{21, 6}));
  EXPECT_EQ(reds.size(), 4U);
  EXPECT_EQ(reds.ids()[1], (tamis::Id{2, 0}));
  units.clear();
  units.insert_many(recruits(0, 8));
  EXPECT_EQ(keys_of(reds), Keys{});
}

TEST(Results, OutliveTheirIndex) {
  const auto blues = index_of_recruits(5).find(side == "blue");
  EXPECT_EQ(keys_of(blues), (Keys{1, 3}));
  EXPECT_EQ(keys_of(tamis::Index<Unit>::Results{}), Keys{});
}

TEST(Results, MayBeWalkedWhileTheIndexIsWritten) {
  auto units = index_of_recruits(6);
  Keys seen;
  for (const Unit& unit : units.find(hp >= 0)) {
    const int number = unit.key;
    seen.push_back(number);
    units.erase(key.between(number, number + 1));
    units.insert_many(recruits(100 * (number + 1), 50));
  }
  EXPECT_EQ(seen, (Keys{0, 2, 4}));
}

class FailedWrite : public testing::Test {
 protected:
  static constexpr int kCursed = -13;

  FailedWrite() { units_.insert_many(recruits(0, 100)); }

  void TearDown() override {
    EXPECT_EQ(keys_of(units_), keys_of(recruits(0, 100)));
    EXPECT_EQ(units_.count(hp.between(0, 99) && key < 100), 100U);
    EXPECT_EQ(units_.distinct(side).size(), 2U);
    EXPECT_EQ(units_.distinct(key).size(), 100U);
    EXPECT_EQ(units_.insert(recruit(100)), (tamis::Id{100, 0}));
  }

  static int checked_hp(const Unit& unit) {
    if (unit.hp == kCursed) throw std::domain_error("cursed");
    return unit.hp;
  }

  /// Each sort of write meets a unit that `spoil` has changed.
  template <class Expected>
  void expect_every_write_to_throw(void (*spoil)(Unit&)) {
    const auto spoil_with_new_side = [&](Unit& unit) {
      unit.side = "a side that no other unit has";
      spoil(unit);
    };
    EXPECT_THROW(units_.update({3, 0}, spoil_with_new_side), Expected);
    for (const int count : {1, 3, 40'000}) {
      std::vector<Unit> batch = recruits(100, count);
      spoil_with_new_side(batch.back());
      // NOLINTBEGIN(bugprone-use-after-move): a failed write must leave its argument whole.
      EXPECT_THROW(units_.insert(std::move(batch.back())), Expected);
      EXPECT_THROW(units_.insert_many(std::move(batch)), Expected);
      EXPECT_EQ(batch.at(count - 1).tags.size(), 1U);
      // NOLINTEND(bugprone-use-after-move)
    }
  }

  tamis::Index<Unit> units_{side, hp, key, tamis::Attribute{"checked", &checked_hp}};
};

TEST_F(FailedWrite, FromAGetterChangesNothing) {
  expect_every_write_to_throw<std::domain_error>([](Unit& u) { u.hp = kCursed; });
}

TEST_F(FailedWrite, FromARepeatedUniqueValueChangesNothing) {
  expect_every_write_to_throw<tamis::ConstraintError>([](Unit& u) { u.key = 7; });
}

TEST_F(FailedWrite, FromARepeatWithinOneBatchChangesNothing) {
  for (const int count : {2, 500}) {
    std::vector<Unit> batch = recruits(100, count);
    batch.back().key = 100;
    EXPECT_THROW(units_.insert_many(batch), tamis::ConstraintError);
  }
}

TEST_F(FailedWrite, FromAnUpdateCallbackChangesNothing) {
  const auto give_up_half_way = [](Unit& u) {
    u.key = 500;
    throw std::domain_error("no");
  };
  EXPECT_THROW(units_.update({3, 0}, give_up_half_way), std::domain_error);
}

}  // namespace
}  // namespace game
