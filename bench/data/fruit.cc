#include "bench/data/fruit.h"

#include <random>

namespace tamis::bench {

std::vector<Fruit> generate_fruit(std::size_t count) {
  // The standard fixes the engine's output, but not that of its distributions.
  std::mt19937_64 random{1};
  std::vector<Fruit> all(count);
  for (Fruit& fruit : all) {
    fruit = {.size = static_cast<std::uint8_t>(1 + random() % 100),
             .species = static_cast<Species>(random() % 5),
             .colour = static_cast<Colour>(random() % 5),
             .shape = static_cast<Shape>(random() % 4)};
  }
  return all;
}

}  // namespace tamis::bench
