// Generated objects whose attributes are uniform and independent.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace tamis::bench {

enum class Species : std::uint8_t { apple, banana, cherry, grape, kiwi };
enum class Colour : std::uint8_t { red, orange, yellow, green, purple };
enum class Shape : std::uint8_t { round, oval, curved, flat };

struct Fruit {
  std::uint8_t size;  ///< From 1 to 100.
  Species species;
  Colour colour;
  Shape shape;

  /// One comparison, where the default would make four.
  friend bool operator==(Fruit a, Fruit b) {
    return std::bit_cast<std::uint32_t>(a) == std::bit_cast<std::uint32_t>(b);
  }
};

/// The same fruit on every run and platform.
std::vector<Fruit> generate_fruit(std::size_t count);

}  // namespace tamis::bench
