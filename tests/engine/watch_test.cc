#include <vector>

#include <gtest/gtest.h>

#include "tests/engine/units.h"

namespace game {
namespace {

TEST(Watch, ReportsNetChangesAndAReusedRowAsTwoIds) {
  tamis::Index<Unit> units = index_of_recruits(40);
  tamis::Watch wounded = units.watch(hurt == true);
  EXPECT_EQ(wounded.size(), 30);
  const auto set_hp = [&](std::uint32_t row, int points) {
    units.update({row, 0}, [=](Unit& unit) { unit.hp = points; });
  };
  set_hp(35, 1);
  EXPECT_TRUE(wounded.contains({35, 0}));
  set_hp(35, 90);
  set_hp(36, 1);
  units.erase(tamis::Id{2, 0});
  units.insert(recruit(2));
  const auto [entered, left] = wounded.changes();
  EXPECT_EQ(entered, (std::vector<tamis::Id>{{2, 1}, {36, 0}}));
  EXPECT_EQ(left, (std::vector<tamis::Id>{{2, 0}}));
  EXPECT_TRUE(wounded.changes().entered.empty());
  EXPECT_THROW((void)units.watch(tamis::attr("colour") == 1), tamis::QueryError);
}

TEST(Watch, FollowsItsIndexThroughMovesAndAssignmentButNotIntoCopies) {
  tamis::Index<Unit> units = index_of_recruits(4);
  const tamis::Watch reds = units.watch(side == "red");
  tamis::Index<Unit> moved = std::move(units);
  tamis::Index<Unit> copy = moved;
  copy.clear();
  moved.insert(recruit(10));
  EXPECT_EQ(reds.size(), 3);
  moved = copy;
  EXPECT_EQ(reds.size(), 0);
  moved.insert(recruit(12));
  EXPECT_EQ(reds.size(), 1);
}

}  // namespace
}  // namespace game
