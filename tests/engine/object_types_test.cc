// What an Index may hold.
#include <memory>
#include <stdexcept>
#include <utility>

#include <gtest/gtest.h>

#include "tests/engine/units.h"

namespace game {
namespace {

template <class T, class Item>
concept InsertsMany =
    requires(tamis::Index<T> index, std::vector<Item> items) { index.insert_many(items); };

static_assert(InsertsMany<const Unit*, Unit*>);
static_assert(!InsertsMany<Unit*, const Unit*>);
static_assert(!InsertsMany<Unit*, std::string*>);
static_assert(!InsertsMany<Unit*, long>);
static_assert(!InsertsMany<std::shared_ptr<Unit>, Unit*>);

TEST(IndexOfPointers, SeesOutsideChangesOnlyAfterReindex) {
  Unit unit = recruit(50);
  tamis::Index<Unit*> units{key, hp, hurt};
  const tamis::Id id = units.insert(&unit);
  unit.hp = 1;
  EXPECT_EQ(units.count(hurt == true), 0U);
  EXPECT_TRUE(units.reindex(id));
  EXPECT_EQ(*units.find(hurt == true).begin(), &unit);
  units.update(id, [](Unit* u) { u->hp = 2; });
  EXPECT_EQ(units.find_one(hp == 2), id);
  EXPECT_THROW(units.insert(nullptr), tamis::ConstraintError);
}

TEST(IndexOfSmartPointers, ReleasesAnObjectWithTheLastCopyThatHoldsIt) {
  const auto unit = std::make_shared<const Unit>(recruit(1));
  tamis::Index<std::shared_ptr<const Unit>> units{key};
  const tamis::Id id = units.insert(unit);
  auto copy = units;
  units.erase(id);
  EXPECT_EQ(unit.use_count(), 2);
  copy.clear();
  EXPECT_EQ(unit.use_count(), 1);
}

TEST(IndexOfSmartPointers, LeavesARefusedObjectWithItsOwner) {
  tamis::Index<std::unique_ptr<Unit>> units{key};
  units.insert(std::make_unique<Unit>(recruit(1)));
  auto twin = std::make_unique<Unit>(recruit(1));
  EXPECT_THROW(units.insert(std::move(twin)), tamis::ConstraintError);
  EXPECT_NE(twin, nullptr);  // NOLINT(bugprone-use-after-move): that is the promise.
}

TEST(IndexOfHandles, ErasesAnObjectThatNoLongerExists) {
  std::vector<Unit> world = recruits(0, 4);
  const tamis::Attribute side_at{"side", [&](std::size_t at) { return world.at(at).side; }};
  tamis::Index<std::size_t> handles{side_at};
  const std::vector<tamis::Id> ids = handles.insert_many({0, 1, 2, 3});
  world[0].side = "blue";
  handles.reindex(ids[0]);
  world.pop_back();
  EXPECT_THROW(handles.reindex(ids[3]), std::out_of_range);
  EXPECT_TRUE(handles.erase(ids[3]));
  world.clear();
  handles.compact();
  EXPECT_EQ(handles.erase(side_at == "blue"), 2U);
  EXPECT_EQ(*handles.begin(), 2U);
}

/// Type traits say that it can be copied, but it cannot.
struct Convoy {
  std::vector<std::unique_ptr<int>> wagons;
};

TEST(IndexOfMoveOnlyObjects, DoesAllButCopyAndUpdate) {
  const tamis::Attribute length{"length", [](const Convoy& c) { return c.wagons.size(); }};
  tamis::Index<Convoy> convoys{length};
  std::vector<Convoy> batch(3);
  batch[1].wagons.push_back(std::make_unique<int>(7));
  convoys.insert_many(std::move(batch));
  EXPECT_TRUE(convoys.reindex(convoys.insert(Convoy{})));
  EXPECT_EQ(convoys.erase(length == 0), 3U);
  const tamis::Index<Convoy> moved = std::move(convoys);
  EXPECT_EQ(*moved.begin()->wagons.front(), 7);
}

/// Its copies and moves throw once `allowed` of them have been made.
struct Brittle {
  explicit Brittle(int given) : number(given) {}
  Brittle(const Brittle& other) : number(other.number) {
    if (allowed-- == 0) throw std::domain_error("broke");
  }
  Brittle& operator=(const Brittle&) = delete;

  static inline int allowed = -1;
  int number;
};

TEST(IndexOfObjectsWhoseMoveThrows, IsUnchangedWhereverItThrows) {
  using Brittles = tamis::Index<Brittle>;
  const tamis::Attribute number{"number", &Brittle::number};
  const auto contents = [&](const Brittles& index) {
    std::string text = to_string(tamis::Value(index.distinct(number)));
    for (const Brittle& each : index) text += std::to_string(each.number);
    return text;
  };
  Brittles original{number};
  original.insert_many({Brittle{1}, Brittle{2}});
  const std::pair<void (*)(Brittles&), const char*> writes[] = {
      {[](Brittles& b) { b.insert(Brittle{3}); }, "[1, 2, 3]123"},
      {[](Brittles& b) { b.insert_many({Brittle{4}, Brittle{3}}); }, "[1, 2, 3, 4]1243"},
      {[](Brittles& b) { b.update({0, 0}, [](Brittle& one) { one.number = 5; }); }, "[2, 5]52"},
      {[](Brittles& b) { b.erase(tamis::Id{0, 0}); }, "[2]2"}};
  for (const auto& [write, expected] : writes) {
    int failures = 0;
    for (bool failed = true; failed; failures += failed ? 1 : 0) {
      Brittles copy = original;
      Brittle::allowed = failures;
      try {
        write(copy);
        failed = false;
      } catch (const std::domain_error&) {
        failed = true;
      }
      Brittle::allowed = -1;
      EXPECT_EQ(contents(copy) + contents(original),
                std::string{failed ? "[1, 2]12" : expected} + "[1, 2]12");
    }
    EXPECT_GT(failures, 0);
  }
}

}  // namespace
}  // namespace game
