// The data, and the cases that the contenders answer.
#pragma once

#include <array>
#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "bench/data/flights.h"
#include "bench/data/fruit.h"
#include "bench/data/items.h"
#include "bench/harness/lazy.h"

namespace tamis::bench {

/// A query as text that tamis and SQL both read, and as a test that a loop can inline.
template <class Test>
struct Filter {
  std::string name;
  std::string text;
  Test matches;
};

template <class Test>
Filter(std::string, std::string, Test) -> Filter<Test>;

inline constexpr Fruit kWanted{42, Species::grape, Colour::green, Shape::oval};
inline constexpr Airport kAtl{"ATL"};
inline constexpr Airport kJfk{"JFK"};
inline constexpr Airport kLax{"LAX"};
inline constexpr Airport kOrd{"ORD"};
inline constexpr Airport kSea{"SEA"};
inline constexpr Airport kSfo{"SFO"};
inline constexpr Date kWeekStart = std::chrono::sys_days{std::chrono::March / 1 / 2001};
inline constexpr Date kWeekEnd = kWeekStart + std::chrono::weeks{1};

// clang-format off
inline const Filter kFruit{"fruit", "size = 42 and species = 3 and colour = 3 and shape = 1",
  [](const Fruit& fruit) { return fruit == kWanted; }};
inline const Filter kRoute{"route", "origin = 'SFO' and destination = 'JFK'",
  [](const Flight& f) { return f.origin == kSfo && f.destination == kJfk; }};
inline const Filter kHub{"hub", "origin = 'ORD' and delay > 60 and distance between 500 and 1000",
  [](const Flight& f) {
    return f.origin == kOrd && f.delay > 60 && f.distance >= 500 && f.distance <= 1000;
  }};
inline const Filter kWest{"west",
  "origin in ('SFO', 'LAX', 'SEA') and destination not in ('JFK', 'ORD') and delay < 0",
  [](const Flight& f) {
    return (f.origin == kSfo || f.origin == kLax || f.origin == kSea) &&
           f.destination != kJfk && f.destination != kOrd && f.delay < 0;
  }};
inline const Filter kRanges{"ranges", "delay between 15 and 120 and distance > 1000",
  [](const Flight& f) { return f.delay >= 15 && f.delay <= 120 && f.distance > 1000; }};
inline const Filter kWeek{"week", "date >= '2001-03-01' and date < '2001-03-08' and delay > 180",
  [](const Flight& f) { return f.date >= kWeekStart && f.date < kWeekEnd && f.delay > 180; }};
inline const Filter kEither{"either", "(origin = 'ATL' or destination = 'ATL') and not delay <= 30",
  [](const Flight& f) { return (f.origin == kAtl || f.destination == kAtl) && f.delay > 30; }};
/// tamis answers it with no index, from four columns.
inline const Filter kScan{"scan",
  "delay > 30 and distance < 1000 and origin != 'ORD' and destination != 'ORD'",
  [](const Flight& f) {
    return f.delay > 30 && f.distance < 1000 && f.origin != kOrd && f.destination != kOrd;
  }};
// clang-format on

template <class Visit>
void for_each_flight_filter(Visit visit) {
  [&](const auto&... filters) { (visit(filters), ...); }(kRoute, kHub, kWest, kRanges, kWeek,
                                                         kEither);
}

/// Ranges of an item's three attributes, with both ends included.
struct ItemRanges {
  bool operator()(const Item& item) const {
    return item.level <= highest_level && item.rank >= lowest_rank && item.rank <= highest_rank &&
           item.share <= highest_share;
  }

  std::int32_t highest_level = kLevels;
  std::int32_t lowest_rank = 0;
  std::int32_t highest_rank = INT32_MAX;
  std::int8_t highest_share = 100;
};

/// The selectivity sweep, and the skewed queries.
std::vector<Filter<ItemRanges>> item_filters();

inline constexpr std::string_view kInList = "in 1000 levels";
std::vector<std::int32_t> listed_levels();
std::string in_list_text();

// The count of `ranges`; its ten greatest delays; and its counts by origin, greatest first.
inline constexpr std::string_view kCount = "count";
inline constexpr std::string_view kTopTen = "top 10";
inline constexpr std::string_view kFacets = "facets";

// Each run of these does kOperations, on accounts or flights at `random_positions`.
inline constexpr std::size_t kOperations = 100'000;
inline constexpr std::string_view kIntegerKey = "integer key";
inline constexpr std::string_view kTextKey = "text key";
inline constexpr std::string_view kUpdate = "update";
inline constexpr std::string_view kInsert = "insert";
inline constexpr std::string_view kErase = "erase";

inline constexpr std::string_view kBuild = "build";

/// The flights in some order and number. Its cases are named with its suffix.
struct FlightSet {
  std::string suffix;
  Lazy<std::vector<Flight>> records;
};

struct TextQuery {
  std::string name;
  std::string text;
};

struct Datasets {
  /// Either path may be empty.
  Datasets(const std::string& flights_path, const std::string& cases_path);

  Lazy<std::vector<Fruit>> fruit;
  Lazy<std::vector<Item>> items;
  Lazy<std::vector<Account>> accounts;
  FlightSet flights;
  FlightSet shuffled;
  /// Thinned out or repeated.
  std::vector<FlightSet> resized;
  /// More queries on the flights.
  std::vector<TextQuery> seeded;
};

/// One line of the report.
struct Case {
  std::string group;
  std::string name;
  bool needs_flights = true;
  /// Times are given for one of so many operations.
  std::size_t operations = 1;
  /// Whether the order of an answer matters, as it is no set of rows.
  bool is_ordered = false;
};

std::vector<Case> all_cases(const Datasets& data);

}  // namespace tamis::bench
