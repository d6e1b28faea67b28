// On-time reports of the US Bureau of Transportation Statistics, as compact structs.
#pragma once

#include <array>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::bench {

/// A three-letter code that compares as one integer.
class Airport {
 public:
  static constexpr std::size_t kLetters = 3;

  constexpr explicit Airport(std::string_view code) : letters_{code[0], code[1], code[2]} {}

  constexpr std::string_view code() const { return {letters_.data(), kLetters}; }
  constexpr std::uint32_t number() const { return std::bit_cast<std::uint32_t>(letters_); }

  friend constexpr bool operator==(Airport a, Airport b) { return a.number() == b.number(); }
  friend constexpr bool operator<(Airport a, Airport b) { return a.number() < b.number(); }
  friend std::size_t hash_value(Airport airport) { return airport.number(); }

 private:
  std::array<char, sizeof(std::uint32_t)> letters_;
};

using Date = std::chrono::sys_time<std::chrono::duration<std::int32_t>>;

struct Flight {
  Date date;
  std::int16_t delay;     ///< Minutes; negative when early.
  std::int16_t distance;  ///< Miles.
  Airport origin;
  Airport destination;
};
static_assert(sizeof(Flight) == 16);

/// Reads a header and then lines such as `2001-01-01 00:01,33,2176,LAS,PHL`, and throws at any
/// other. It does not use tamis, so that a fault in tamis cannot reach the peers' data.
std::vector<Flight> read_flights(const std::string& path);

}  // namespace tamis::bench
