#include <gtest/gtest.h>

#include <tamis/detail/parallel.h>

#include "storage/attributes/stores/mutable_store.h"
#include "tests/allocation/shortage.h"
#include "tests/engine/bodies.h"

namespace tamis::bodies {
namespace {

TEST(SteadyFrame, AllocatesNothing) {
  Index<Body> index = scattered(20'000);
  std::size_t seen = 0;
  const auto frame = [&] {
    index.update_in_place({}, move, x, y);
    index.update_in_place(team == 3, move, x, y);
    index.reindex_all(x, y);
    index.for_each(place.inside({100, 100}, {200, 200}) && team != 2, [&](const Body&) { ++seen; });
    seen += index.count(place.within(50, {500, 500}));
    seen += index.find_nearest(team != 2, place, {700, 20}, 8).size();
    index.for_each_pair({}, place, 1, [&](const Body&, const Body&) { ++seen; });
  };
  detail::with_threads(1, [&] {
    for (int i = 0; i < 3; ++i) frame();
    for (int i = 0; i < 5; ++i) EXPECT_EQ(footprint_of(frame).allocations, 0U);
  });
  EXPECT_GT(seen, 4000U);
}

TEST(SpatialIndex, ThatRunsOutOfMemoryChangesNoAnswer) {
  const Index<Body> start = scattered(300);
  const Query corner = place.inside({0, 0}, {300, 300});
  std::size_t dropped = 0;
  for_each_shortage([&](Shortage shortage) {
    Index<Body> index = start;
    const Attempt attempt = run_with(shortage, [&] {
      index.update({5, 0}, [](Body& body) { body.x = body.y = 1; });
      index.update_many(team < 20, [](Body& body) { body.x /= 2; });
    });
    const auto& store =
        dynamic_cast<const detail::MutableStore&>(detail::Access::core(index).store());
    store.check_invariants();
    dropped += store.place(0).tree == nullptr ? 1 : 0;
    const auto is_inside = [](const Body& body) { return body.x <= 300 && body.y <= 300; };
    EXPECT_EQ(index.count(corner), std::ranges::count_if(index, is_inside));
    index.insert({.number = -1});
    EXPECT_NE(detail::Access::core(index).store().place(0).tree, nullptr);
    return attempt;
  });
  EXPECT_GT(dropped, 0U);
}

}  // namespace
}  // namespace tamis::bodies
