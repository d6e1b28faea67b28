// Bodies that drift from where the spatial index has them, against an index that has no place.
#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::drift {
namespace {

struct Mote {
  double x, y, z;
  std::uint32_t number;
};

const Attribute x{"x", &Mote::x, scanned};
const Attribute y{"y", &Mote::y, scanned};
const Attribute z{"z", &Mote::z, scanned};
const Attribute number{"number", &Mote::number, scanned};

const detail::MutableStore& store_of(const Index<Mote>& index) {
  return dynamic_cast<const detail::MutableStore&>(detail::Access::core(index).store());
}

double slack_of(const Index<Mote>& index) { return store_of(index).place(0).slack; }

/// Coordinates are whole multiples of the unit, so that many lie on a rim or tie.
class Cloud {
 public:
  Cloud(const Place& place, double unit) : place_(place), unit_(unit) {
    std::vector<Mote> motes(9001);
    for (std::uint32_t i = 0; i < motes.size(); ++i)
      motes[i] = {anywhere(), anywhere(), anywhere(), i};
    for (Index<Mote>* index : {&indexed_, &plain_}) index->insert_many(motes);
  }

  const Index<Mote>& indexed() const { return indexed_; }

  void move(const Query& query, std::uint32_t frame) {
    const auto step = [&](Mote& mote) noexcept {
      const std::uint32_t luck = (mote.number + 1) * 2654435761U * (frame + 1) >> 16;
      mote.x += unit_ * (mote.number % 3 - 1.0);
      mote.y += unit_ * (mote.number / 3 % 3 - 1.0);
      mote.z += unit_ * (mote.number / 9 % 3 - 1.0);
      const std::array<double, 4> leaps{NAN, HUGE_VAL, -HUGE_VAL, unit_ * frame};
      if (luck % 2000 < leaps.size()) (luck % 3 == 0 ? mote.x : mote.y) = leaps[luck % 2000];
    };
    for (Index<Mote>* index : {&indexed_, &plain_}) index->update_in_place(query, step, x, y, z);
  }

  void replace(std::uint32_t some) {
    const Mote fresh{anywhere(), anywhere(), anywhere(), some};
    for (Index<Mote>* index : {&indexed_, &plain_}) {
      index->erase(number.between(some, some + 2));
      index->insert(fresh);
    }
  }

  void check() {
    store_of(indexed_).check_invariants();
    for (int round = 0; round < 8; ++round) {
      std::vector<double> low(place_.attributes().size());
      std::ranges::generate(low, [this] { return anywhere(); });
      std::vector<double> high = low;
      for (double& side : high) side += 60 * unit_;
      const Query filter = round % 2 == 0 ? Query{} : number < 5000;
      for (const Query& near : {place_.inside(low, high), place_.within(50 * unit_, low)})
        EXPECT_EQ(indexed_.find(near && filter).ids(), plain_.find(near && filter).ids());
      EXPECT_EQ(indexed_.find_nearest(filter, place_, low, 9).ids(),
                plain_.find_nearest(filter, place_, low, 9).ids());
    }
  }

  void check_pairs() const {
    const auto pairs_in = [&](const Index<Mote>& index) {
      std::vector<std::array<std::uint32_t, 2>> pairs;
      index.for_each_pair({}, place_, 5 * unit_, [&](const Mote& a, const Mote& b) {
        pairs.push_back({a.number, b.number});
      });
      std::ranges::sort(pairs);
      return pairs;
    };
    EXPECT_EQ(pairs_in(indexed_), pairs_in(plain_));
  }

 private:
  double anywhere() { return unit_ * static_cast<double>(random_() % 400); }

  Place place_;
  double unit_;
  std::mt19937 random_{19};
  Index<Mote> indexed_{x, y, z, number, place_};
  Index<Mote> plain_{x, y, z, number};
};

TEST(PlaceWithSlack, ChangesNoAnswer) {
  for (const Place& place : {Place{x, y}, Place{x, y, z}}) {
    for (const double unit : {1.0, 0.1, 1e-200}) {
      Cloud cloud{place, unit};
      int loose = 0;
      for (std::uint32_t frame = 0; frame < 16 && !HasFailure(); ++frame) {
        cloud.move(frame % 5 == 4 ? number < 20 : Query{}, frame);
        if (frame % 3 == 0) cloud.replace(100 * frame);
        loose += slack_of(cloud.indexed()) > 0 ? 1 : 0;
        cloud.check();
      }
      cloud.check_pairs();
      EXPECT_GE(loose, 10);
    }
  }
}

TEST(PlaceWithSlack, IsMadeExactByTheWriteAfterManyQueriesOrPairs) {
  const Place place{x, y};
  Cloud cloud{place, 1};
  const auto loosen = [&](std::uint32_t writes) {
    for (std::uint32_t frame = 0; frame < writes; ++frame) cloud.move({}, frame);
    ASSERT_GT(slack_of(cloud.indexed()), 0);
  };
  loosen(2);
  for (int i = 0; i < 1000; ++i) EXPECT_GT(cloud.indexed().count(place.within(30, {99, 99})), 0U);
  cloud.move(number == 1, 2);
  EXPECT_EQ(slack_of(cloud.indexed()), 0);
  loosen(5);
  cloud.check_pairs();
  for (std::uint32_t write = 0; write < 2; ++write) {
    cloud.move({}, write);
    EXPECT_EQ(slack_of(cloud.indexed()), 0);
  }
}

}  // namespace
}  // namespace tamis::drift
