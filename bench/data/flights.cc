#include "bench/data/flights.h"

#include <charconv>
#include <fstream>
#include <optional>
#include <stdexcept>

#include <fmt/core.h>

namespace tamis::bench {
namespace {

constexpr std::string_view kHeader = "date,delay,distance,origin,destination";

/// Removes a number and the separator after it from the front of `text`.
bool take(std::string_view& text, std::int16_t& number, char separator) {
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(&*text.begin(), last, number);
  if (error != std::errc{} || end == last || *end != separator) return false;
  text = {end + 1, last};
  return true;
}

std::optional<Flight> parse_flight(std::string_view line) {
  constexpr std::string_view kSeparators = "-- :,,,";
  std::array<std::int16_t, kSeparators.size()> numbers{};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (line.empty() || !take(line, numbers[i], kSeparators[i])) return std::nullopt;
  }
  const auto [year, month, day, hour, minute, delay, distance] = numbers;
  const auto date = std::chrono::year{year} / month / day;
  if (!date.ok() || line.size() != 2 * Airport::kLetters + 1 || line[Airport::kLetters] != ',') {
    return std::nullopt;
  }
  return Flight{
      std::chrono::sys_days{date} + std::chrono::hours{hour} + std::chrono::minutes{minute}, delay,
      distance, Airport{line}, Airport{line.substr(Airport::kLetters + 1)}};
}

}  // namespace

std::vector<Flight> read_flights(const std::string& path) {
  std::ifstream file{path};
  if (!file) throw std::runtime_error(fmt::format("cannot open {}", path));
  std::string line;
  if (!std::getline(file, line) || line != kHeader) {
    throw std::runtime_error(fmt::format("{}: expected the header {}", path, kHeader));
  }
  std::vector<Flight> flights;
  while (std::getline(file, line)) {
    const std::optional<Flight> flight = parse_flight(line);
    if (!flight) {
      throw std::runtime_error(
          fmt::format("{}, line {}: expected a flight such as 2001-01-01 00:01,33,2176,LAS,PHL but "
                      "found \"{}\"",
                      path, flights.size() + 2, line));
    }
    flights.push_back(*flight);
  }
  return flights;
}

}  // namespace tamis::bench
