// Which standing queries a write meets.
#include "engine/concurrency/standing_queries.h"

#include <gtest/gtest.h>

#include "tests/engine/units.h"

namespace game {
namespace {

/// The positions of the queries that hear of an update of unit 4, which is red and has 4 hit
/// points.
Keys met_by_update(const std::vector<tamis::Query>& queries, const Unit& changed,
                   std::size_t field) {
  using namespace tamis::detail;
  tamis::Index<Unit> units = index_of_recruits(100);
  const auto store = [&]() -> const Store& { return Access::core(units).store(); };
  StandingQueries standing;
  std::vector<std::shared_ptr<StandingQuery>> all;
  for (const tamis::Query& query : queries) {
    standing.add(all.emplace_back(std::make_shared<StandingQuery>(query)), store());
  }
  const Row row = 4;
  standing.before_write(store(), {&row, 1});
  units.update({row, 0}, [&](Unit& unit) { unit = changed; });
  standing.after_write(store(), {&row, 1}, mask_of_field(field));
  Keys met;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (all[i]->has_notes) met.push_back(static_cast<int>(i));
  }
  return met;
}

TEST(StandingQueries, AreMetByTheOldAndNewValuesOfTheirMostSelectiveTerm) {
  Unit healed = recruit(4);
  healed.hp = 50;
  EXPECT_EQ(met_by_update({hp == 4, hp == 50, hp == 5, hp.between(45, 55), hp.between(5, 49),
                           side == "red", side == "red" && hp == 7, key == 4 && hp > 1,
                           key == 5 && hp > 1, hp != 9, hp == 8 || key == 4},
                          healed, 2),
            (Keys{0, 1, 3, 7, 9, 10}));
}

TEST(StandingQueries, AreMetByTextsThatNoRowHadWhenTheyWereMade) {
  Unit turncoat = recruit(4);
  turncoat.side = "green";
  EXPECT_EQ(met_by_update({side == "green", side == "grey", side.like("gre%"), side.like("b%"),
                           side > "s", side.in({"blue", "red"})},
                          turncoat, 1),
            (Keys{0, 2, 5}));
}

}  // namespace
}  // namespace game
