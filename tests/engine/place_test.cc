#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <stdexcept>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "storage/attributes/stores/mutable_store.h"
#include "tests/engine/bodies.h"

namespace tamis::bodies {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

/// Checks the structures, and that the columns have what the objects do.
void expect_sound(const Index<Body>& index) {
  dynamic_cast<const detail::MutableStore&>(detail::Access::core(index).store()).check_invariants();
  const auto all = index.find({});
  const std::vector<Value> xs = index.evaluate(all.ids(), x);
  const auto is_same = [](const Body& body, const Value& held) {
    return std::isnan(body.x) ? std::isnan(held.as<double>()) : body.x == held.as<double>();
  };
  EXPECT_TRUE(std::ranges::equal(all, xs, is_same));
  const auto is_inside = [](const Body& b) {
    return b.x >= 90 && b.x <= 420 && b.y >= -50 && b.y <= 130;
  };
  EXPECT_EQ(index.count(place.inside({90, -50}, {420.0, 130.0F})),
            std::ranges::count_if(index, is_inside));
}

std::vector<int> numbers_of(const auto& found) {
  std::vector<int> numbers;
  for (const Body& body : found) numbers.push_back(body.number);
  return numbers;
}

TEST(Place, IncludesRimsAndSidesAndBreaksTiesByRow) {
  Index<Body> index{x, y, team, place};
  int next = 0;
  for (const auto& [at_x, at_y] :
       {std::pair{4.0F, 3.0F}, {-3, 4}, {0, 0}, {NAN, 0}, {5, 0.01F}, {INFINITY, 0}})
    index.insert({.x = at_x, .y = at_y, .number = next++});
  EXPECT_EQ(numbers_of(index.find(place.within(5, {0, 0}))), (std::vector{0, 1, 2}));
  EXPECT_EQ(numbers_of(index.find(place.inside({-3, 0}, {4, 4}))), (std::vector{0, 1, 2}));
  EXPECT_EQ(numbers_of(index.find(parse("distance(0, 0, x, y) < 5"))), std::vector{2});
  EXPECT_EQ(numbers_of(index.find_nearest({}, place, {0, 0}, 9)), (std::vector{2, 0, 1, 4, 5}));
  EXPECT_EQ(index.count(parse("floor(distance(x, y, 0, 0)) <= 5")), 4U);
  EXPECT_EQ(index.count(place.within(INFINITY, {1e300, 0})), 5U);
  EXPECT_EQ(index.count(place.within(1e299, {1e300, 0})), 0U);
  EXPECT_EQ(index.count(place.within(1, {0, 0}) || place.within(1, {4, 3})), 2U);
  EXPECT_EQ(index.count(place.within(4, {0, 3}) && place.within(3, {3, 0})), 1U);
  EXPECT_EQ(to_string(place.within(2.5, {1, -2}) && team != 2),
            "distance(x, y, 1.0, -2.0) <= 2.5 and team != 2");
  std::vector<std::pair<int, int>> pairs;
  index.for_each_pair(
      {}, place, 5, [&](const Body& a, const Body& b) { pairs.emplace_back(a.number, b.number); });
  EXPECT_THAT(pairs,
              testing::UnorderedElementsAre(std::pair{0, 2}, std::pair{1, 2}, std::pair{0, 4}));
}

TEST(Place, KeepsLargeIntegersApartInABox) {
  Table table{{"a", Type::int64}, {"b", Type::uint64}};
  const Place ab{"a", "b"};
  table.add_place(ab);
  constexpr std::int64_t kLarge = std::int64_t{1} << 60;
  for (int i = 0; i < 5; ++i) table.insert({kLarge + i, UINT64_MAX - i});
  EXPECT_EQ(table.count(ab.inside({kLarge + 1, 0.5}, {kLarge + 3, UINT64_MAX - 2})), 2U);
  table.insert({0, Value{}});
  EXPECT_EQ(table.count(parse("coalesce(distance(a, b, 0, 0), 1) <= 5")), 1U);
}

TEST(Place, NamesTheCauseOfBadInput) {
  const Index<Body> index = scattered(5);
  const auto nothing = [](const Body&, const Body&) {};
  const auto says = [](const char* part) { return ThrowsMessage<Error>(HasSubstr(part)); };
  EXPECT_THAT([] { return place.within(-1, {0, 0}); }, says("radius of at least 0, found -1"));
  EXPECT_THAT([&] { index.for_each_pair({}, place, NAN, nothing); }, says("found NaN"));
  EXPECT_THAT(([] { return place.within(1, {0, 0, 0}); }),
              says("centre of 2 coordinates, found 3"));
  EXPECT_THAT(([] { return place.inside({0}, {1, 1}); }), says("corner of 2 coordinates, found 1"));
  EXPECT_THAT(([&] { return index.find_nearest({}, place, {0, NAN}, 1); }), says("is NaN"));
  EXPECT_THAT(([&] { return index.find_nearest({}, Place{"x", "q"}, {0, 0}, 0); }), says("q"));
  EXPECT_THAT(([] { return Place{x, x}; }), says("twice"));
  EXPECT_THAT(([] { return Index<Body>{x, place}; }), says("no attribute \"y\""));
  const Attribute name{"name", [](const Body&) { return std::string{}; }};
  const Attribute path{"path", [](const Body&) { return std::vector<float>{}; }};
  EXPECT_THAT(([&] { return Place{x, name}; }), says("\"name\" holds text"));
  EXPECT_THAT(([&] { return Index<Body>{x, path, Place{"x", "path"}}; }),
              says("\"path\" is many-valued"));
  const Index<Body> odd{x, name, path};
  EXPECT_THAT(([&] { return odd.count(Place{"x", "path"}.within(1, {0, 0})); }),
              says("many-valued"));
  EXPECT_THAT(([&] { return odd.count(Place{"x", "name"}.within(1, {0, 0})); }), says("text"));
  EXPECT_THAT([] { return parse("distance(x, y, 1, 2, 3) < 1"); }, says("4 or 6 arguments"));
}

TEST(Place, IsChosenByCost) {
  Index<Body> index = scattered(40'000);
  const auto by_place = HasSubstr("lookup place (x, y)");
  EXPECT_THAT(index.explain(place.within(20, {500, 500}) && team != 2), by_place);
  EXPECT_THAT(index.explain(parse("y between 10 and 90 and x > 880")), by_place);
  EXPECT_THAT(index.explain(place.inside({0, 0}, {900, 900})), Not(by_place));
  EXPECT_THAT(index.explain(place.within(60, {500, 500}) && number == 7), Not(by_place));
  EXPECT_THAT(
      index.explain_ordered(team != 2, {.by = {ascending("distance(x, y, 1, 2)")}, .limit = 5}),
      HasSubstr("walk place (x, y)"));
}

TEST(Place, FindsThePairsThatRadiiDo) {
  const Index<Body> index = scattered(9000);
  std::size_t neighbours = 0;
  for (const Body& body : index) neighbours += index.count(place.within(9, {body.x, body.y})) - 1;
  std::size_t pairs = 0;
  index.for_each_pair({}, place, 9,
                      [&](const Body& a, const Body& b) { pairs += a.number < b.number ? 1 : 0; });
  EXPECT_EQ(2 * pairs, neighbours);
  index.for_each_pair({}, place, 9, [&](const Body&, const Body&) { return --pairs > 10; });
  EXPECT_EQ(pairs, 10U);
}

TEST(Place, ReadsFewOfManyCoincidentPoints) {
  Index<Body> index = scattered(100);
  std::vector<Body> heap(60'000, {.x = 2000, .y = 2000});
  for (std::size_t i = 0; i < heap.size(); ++i) heap[i].number = static_cast<int>(100 + i);
  index.insert_many(heap);
  for (const int at : {1999, 2000, 2001}) {
    EXPECT_EQ(numbers_of(index.find_nearest({}, place, {at, at}, 2)), (std::vector{100, 101}));
    const std::string by = "distance(x, y, " + std::to_string(at) + ", 2000)";
    // It would give up the walk if it had to read a quarter of them.
    EXPECT_THAT(index.explain_ordered({}, {.by = {ascending(by)}, .limit = 2}),
                HasSubstr("walk place"));
  }
}

// Several tiles, with so many neighbours that a point's candidates come in several batches.
TEST(Place, PairsEachTwoPointsOfACrowdOnce) {
  constexpr int kSide = 70;
  std::vector<Body> crowd;
  for (int i = 0; i < kSide * kSide + 600; ++i) {
    const int spot = i * 37 % (kSide * kSide);
    const auto [line, column] = std::div(spot, kSide);
    crowd.push_back({.x = static_cast<float>(column), .y = static_cast<float>(line), .number = i});
  }
  Index<Body> index{x, y, place};
  index.insert_many(crowd);
  for (const float radius : {0.0F, 1.0F, 13.0F}) {
    std::vector<std::pair<int, int>> expected;
    for (const Body& a : crowd) {
      for (const Body& b : std::span{crowd}.subspan(a.number + 1)) {
        if ((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) <= radius * radius)
          expected.emplace_back(a.number, b.number);
      }
    }
    std::vector<bool> seen(crowd.size() * crowd.size());
    std::size_t found = 0;
    index.for_each_pair({}, place, radius, [&](const Body& a, const Body& b) {
      seen[a.number * crowd.size() + b.number] = true;
      ++found;
    });
    EXPECT_EQ(found, expected.size()) << radius;
    EXPECT_TRUE(std::ranges::all_of(expected, [&](const std::pair<int, int>& pair) {
      return static_cast<bool>(seen[pair.first * crowd.size() + pair.second]);
    })) << radius;
  }
}

TEST(Place, PairsNoPointsAtTheSameInfinity) {
  Index<Body> index{x, y, place};
  index.insert_many(std::vector<Body>(20'000, {.x = INFINITY}));
  index.insert({});
  index.insert({.x = -INFINITY});
  for (const auto& [radius, expected] : {std::pair{1.0, 0}, {HUGE_VAL, 40'001}}) {
    int pairs = 0;
    index.for_each_pair({}, place, radius, [&](const Body&, const Body&) { ++pairs; });
    EXPECT_EQ(pairs, expected);
  }
}

TEST(UpdateInPlace, FollowsFramesOfEveryKind) {
  Index<Body> index = scattered(20'000);
  const Index<Body> start = index;
  const Body* const first = index.get({0, 0});
  const float first_x = first->x;
  const auto frame = [&](const Query& query, auto change) {
    const std::size_t matches = index.count(query);
    EXPECT_EQ(index.update_in_place(query, change, x, y), matches);
    expect_sound(index);
  };
  frame({}, move);
  frame(team == 3, move);
  frame(place.within(100, {300, 100}), [](Body& body) noexcept { body.y = NAN; });
  index.erase(team == 7);
  frame({}, [](Body& body) noexcept {
    body.x = body.x / 50 - 1e6F * static_cast<float>(body.team % 2);
  });
  frame({}, [](Body& body) noexcept { body.x = body.y = 100; });
  frame(team * 2 < 60, [](Body& body) noexcept { body.x = static_cast<float>(body.number) / 20; });
  frame(Query::none(), move);
  EXPECT_EQ(first->x, first_x);
  expect_sound(start);
}

TEST(UpdateInPlace, CopiesNoObjectAndFollowsAnyKindOfAttribute) {
  struct Unique {
    std::unique_ptr<int> level;
  };
  const Attribute level{"level", [](const Unique& one) { return *one.level; }};
  const Attribute name{"name", [](const Unique& one) { return std::to_string(*one.level); }};
  const Attribute wide{"wide", [](const Unique& one) { return *one.level * *one.level; }, scanned};
  Index<Unique> index{level, name, wide};
  std::vector<Unique> all(40'000);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].level = std::make_unique<int>(i % 10);
  index.insert_many(std::move(all));
  index.reindex_all(wide, level, name);
  Watch high = index.watch(wide > 100);
  index.update_in_place(
      level > 7, [](Unique& one) noexcept { *one.level += 1000; }, wide, level, name);
  EXPECT_EQ(index.count(level == 1009 && name == "1009" && wide == 1009 * 1009), 4000U);
  EXPECT_EQ(high.size(), 8000U);
}

TEST(UpdateInPlace, RefusesWhatItCouldNotUndo) {
  Index<Body> index = scattered(10);
  EXPECT_THROW(index.update_in_place(
                   {}, [](Body& body) noexcept { body.number = 0; }, number),
               ConstraintError);
  EXPECT_EQ(index.get({3, 0})->number, 3);
  int refused = 0;
  const auto write = [&](Body&) noexcept {
    try {
      index.reindex_all(x);
    } catch (const Error&) {
      ++refused;
    }
  };
  index.update_in_place({}, write, x);
  EXPECT_EQ(refused, 10);
}

TEST(UpdateInPlace, IsUndoneWithItsTransactionAndHeardBySubscribers) {
  for (const Priority priority : {Priority::fair, Priority::snapshots}) {
    Concurrent<Index<Body>> world{scattered(500), priority};
    const Query far = place.within(5, {5000, 5000});
    std::vector<float> heard;
    const Subscription feed = world.subscribe(far, [&](std::span<const Change<Body>> changes) {
      for (const Change<Body>& change : changes) {
        for (const auto& body : {change.before, change.after}) heard.push_back(body ? body->x : -1);
      }
    });
    const auto send_to = [](float to) {
      return [to](Index<Body>& own) {
        own.update_in_place(number == 7, [to](Body& body) noexcept { body.x = body.y = to; }, x, y);
      };
    };
    const auto abandoned = [&](Index<Body>& own) {
      own.update({1, 0}, move);
      own.erase(team == 4);
      send_to(5002)(own);
      own.update_in_place({}, move, x, y);
      throw std::domain_error("abandoned");
    };
    const float before = world.get({7, 0})->x;
    EXPECT_THROW(world.write(abandoned), std::domain_error);
    EXPECT_EQ(world.get({7, 0})->x, before);
    world.read(expect_sound);
    for (const float to : {5000.0F, 5001.0F, 0.0F}) {
      world.write(send_to(to));
      feed.flush();
    }
    ASSERT_EQ(heard.size(), 6U);
    EXPECT_EQ((std::vector{heard[1], heard[2], heard[3], heard[4]}),
              (std::vector<float>{5000, 5000, 5001, 5001}));
    EXPECT_EQ(numbers_of(world.find_nearest({}, place, {0, 0}, 1)), std::vector{7});
  }
}

}  // namespace
}  // namespace tamis::bodies
