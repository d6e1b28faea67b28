// The data and the queries that every contender answers.
#pragma once

#include <array>
#include <chrono>
#include <string_view>
#include <vector>

#include "bench/data/flights.h"
#include "bench/data/fruit.h"
#include "bench/harness/lazy.h"

namespace tamis::bench {

struct Datasets {
  Lazy<std::vector<Fruit>> fruit;
  Lazy<std::vector<Flight>> flights;
};

inline constexpr Fruit kWanted{42, Species::grape, Colour::green, Shape::oval};
inline constexpr Airport kAtl{"ATL"};
inline constexpr Airport kJfk{"JFK"};
inline constexpr Airport kLax{"LAX"};
inline constexpr Airport kOrd{"ORD"};
inline constexpr Airport kSea{"SEA"};
inline constexpr Airport kSfo{"SFO"};
inline constexpr Date kWeekStart = std::chrono::sys_days{std::chrono::March / 1 / 2001};
inline constexpr Date kWeekEnd = kWeekStart + std::chrono::weeks{1};

/// A query, defined by a test that the compiler can inline into a contender's loop.
template <class Test>
struct Filter {
  std::string_view name;
  Test matches;
};

template <class Test>
Filter(const char*, Test) -> Filter<Test>;

// clang-format off
inline constexpr Filter kFruit{"fruit", [](const Fruit& fruit) { return fruit == kWanted; }};
inline constexpr Filter kRoute{"route", [](const Flight& f) {
  return f.origin == kSfo && f.destination == kJfk;
}};
inline constexpr Filter kHub{"hub", [](const Flight& f) {
  return f.origin == kOrd && f.delay > 60 && f.distance >= 500 && f.distance <= 1000;
}};
inline constexpr Filter kWest{"west", [](const Flight& f) {
  return (f.origin == kSfo || f.origin == kLax || f.origin == kSea) &&
         f.destination != kJfk && f.destination != kOrd && f.delay < 0;
}};
inline constexpr Filter kRanges{"ranges", [](const Flight& f) {
  return f.delay >= 15 && f.delay <= 120 && f.distance > 1000;
}};
inline constexpr Filter kWeek{"week", [](const Flight& f) {
  return f.date >= kWeekStart && f.date < kWeekEnd && f.delay > 180;
}};
inline constexpr Filter kEither{"either", [](const Flight& f) {
  return (f.origin == kAtl || f.destination == kAtl) && f.delay > 30;
}};
/// Answered with no index, from four columns, to show what a second thread gains.
inline constexpr Filter kScan{"scan", [](const Flight& f) {
  return f.delay > 30 && f.distance < 1000 && f.origin != kOrd && f.destination != kOrd;
}};
// clang-format on

/// In the order of the report. All but the first need the flights.
inline constexpr std::array kQueryNames{kFruit.name,  kRoute.name, kHub.name,    kWest.name,
                                        kRanges.name, kWeek.name,  kEither.name, kScan.name};

}  // namespace tamis::bench
