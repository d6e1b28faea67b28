#include <cmath>
#include <thread>

#include <gtest/gtest.h>

#include "tests/engine/bodies.h"

namespace tamis::bodies {
namespace {

TEST(Place, ServesManyThreadsWhileItMoves) {
  Concurrent<Index<Body>> world{scattered(35'000)};
  const FrozenIndex<Body> frozen = world.snapshot()->freeze();
  const auto ask = [](const auto& index) {
    const auto nearest = index.find_nearest({}, place, {500, 500}, 5);
    const Body& last = *std::next(nearest.begin(), 4);
    EXPECT_EQ(
        index.count(place.within(std::hypot(last.x - 500.0, last.y - 500.0) + 1e-9, {500, 500})),
        5U);
  };
  std::vector<std::jthread> readers(3);
  for (std::jthread& reader : readers) {
    reader = std::jthread{[&] {
      for (int i = 0; i < 30; ++i) {
        ask(frozen);
        ask(*world.snapshot());
      }
    }};
  }
  for (int frame = 0; frame < 10; ++frame)
    world.write([](Index<Body>& own) { own.update_in_place({}, move, x, y); });
}

}  // namespace
}  // namespace tamis::bodies
