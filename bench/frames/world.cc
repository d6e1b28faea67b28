#include "bench/frames/world.h"

#include <array>
#include <cmath>
#include <random>

namespace tamis::bench {

World::World(std::size_t count, Layout layout, bool all_move)
    : bodies(count),
      side(10 * std::sqrt(static_cast<float>(count))),
      sight(layout == Layout::clustered ? 4.5F : 25) {
  std::mt19937_64 random{count};
  std::uniform_real_distribution<float> anywhere{0, side};
  std::uniform_real_distribution<float> speed{-sight / 25, sight / 25};
  std::normal_distribution<float> scatter{0, side / 100};
  std::array<std::array<float, 2>, 20> towns{};
  for (auto& town : towns) town = {anywhere(random), anywhere(random)};
  for (std::uint32_t number = 0; number < count; ++number) {
    Body& body = bodies[number];
    body = {anywhere(random),
            anywhere(random),
            speed(random),
            speed(random),
            number,
            static_cast<std::uint8_t>(random() % kTeams),
            all_move || random() % 100 == 0};
    if (layout == Layout::clustered && random() % 10 != 0) {
      const auto [x, y] = towns[random() % towns.size()];
      body.x = x + scatter(random);
      body.y = y + scatter(random);
    } else if (layout == Layout::outliers && number % (count / 10) == 0) {
      body.x = (body.x - side / 2) * 1e4F;
      body.y = (body.y - side / 2) * 1e4F;
    }
    if (body.moves && !all_move) movers.push_back(number);
  }
}

void World::step(std::vector<Body>& own) const {
  for (const std::uint32_t number : movers) own[number].move();
  if (!movers.empty()) return;
  for (Body& body : own) body.move();
}

}  // namespace tamis::bench
