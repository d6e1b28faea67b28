#include "bench/workload.h"

#include <algorithm>
#include <fstream>
#include <random>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace tamis::bench {
namespace {

/// The queries of a JSON Lines file of cases, whose texts have no escapes.
std::vector<TextQuery> read_seeded(const std::string& path) {
  constexpr std::string_view kMember = R"("query": ")";
  std::vector<TextQuery> queries;
  std::ifstream file{path};
  for (std::string line; std::getline(file, line);) {
    const std::size_t start = line.find(kMember) + kMember.size();
    const std::string text = line.substr(start, line.find('"', start) - start);
    bool is_named = false;
    for_each_flight_filter([&](const auto& filter) { is_named |= filter.text == text; });
    if (!is_named) queries.push_back({fmt::format("seeded {}", queries.size() + 1), text});
  }
  return queries;
}

FlightSet resize_flights(const FlightSet& all, const std::string& label, std::size_t size) {
  const auto spread = [source = all.records, size] {
    std::vector<Flight> flights;
    flights.reserve(size);
    const std::size_t stride = std::max<std::size_t>(1, source->size() / size);
    while (flights.size() < size)
      flights.push_back((*source)[flights.size() * stride % source->size()]);
    return flights;
  };
  return {", " + label, {label + " flights", spread}};
}

}  // namespace

Datasets::Datasets(const std::string& flights_path, const std::string& cases_path)
    : fruit("fruit", [] { return generate_fruit(2'000'000); }),
      items("items", [] { return generate_items(3'000'000); }),
      accounts("accounts", [] { return generate_accounts(1'000'000); }),
      flights{"", {"flights", [=] { return read_flights(flights_path); }}},
      shuffled{", shuffled",
               {"shuffled flights",
                [source = flights.records] {
                  std::vector<Flight> all = *source;
                  std::ranges::shuffle(all, std::mt19937_64{5});
                  return all;
                }}},
      resized{resize_flights(flights, "10k", 10'000), resize_flights(flights, "300k", 300'000),
              resize_flights(flights, "30M", 30'000'000)},
      seeded(read_seeded(cases_path)) {}

std::vector<Filter<ItemRanges>> item_filters() {
  std::vector<Filter<ItemRanges>> filters;
  for (const double percent : {0.001, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 90.0}) {
    const auto levels = static_cast<std::int32_t>(percent * kLevels / 100);
    filters.push_back({fmt::format("sweep {}%", percent),
                       fmt::format("level < {} and share < 99", levels),
                       {.highest_level = levels - 1, .highest_share = 98}});
  }
  for (const auto& [name, low, high] :
       {std::tuple{"hot", 1, 1}, {"rare", 5000, 5000}, {"range", 100, 1000}}) {
    filters.push_back({fmt::format("skewed {}", name),
                       fmt::format("rank between {} and {} and share < 10", low, high),
                       {.lowest_rank = low, .highest_rank = high, .highest_share = 9}});
  }
  return filters;
}

std::vector<std::int32_t> listed_levels() {
  std::vector<std::uint32_t> levels = random_positions(1000, kLevels);
  std::ranges::sort(levels);
  return {levels.begin(), std::ranges::unique(levels).begin()};
}

std::string in_list_text() {
  return fmt::format("level in ({})", fmt::join(listed_levels(), ", "));
}

std::vector<Case> all_cases(const Datasets& data) {
  std::vector<Case> cases{{"seven", kFruit.name, false}};
  for_each_flight_filter([&](const auto& filter) { cases.push_back({"seven", filter.name}); });
  cases.push_back({"scan", kScan.name});
  for_each_flight_filter([&](const auto& filter) {
    cases.push_back({"shuffled", filter.name + data.shuffled.suffix});
  });
  for (const TextQuery& query : data.seeded) cases.push_back({"seeded", query.name});
  for (const FlightSet& set : data.resized) {
    for (const std::string& name : {kRoute.name, kRanges.name})
      cases.push_back({"sizes", name + set.suffix});
  }
  for (const auto& filter : item_filters()) {
    cases.push_back({filter.name.substr(0, filter.name.find(' ')), filter.name, false});
  }
  cases.push_back({"in", std::string{kInList}, false});
  for (const std::string_view name : {kCount, kTopTen, kFacets}) {
    cases.push_back({"analytics", std::string{name}, true, 1, true});
  }
  for (const std::string_view name : {kIntegerKey, kTextKey}) {
    cases.push_back({"keys", std::string{name}, false, kOperations, true});
  }
  for (const std::string_view name : {kUpdate, kInsert, kErase}) {
    cases.push_back({"writes", std::string{name}, true, kOperations, true});
  }
  cases.push_back({"build", std::string{kBuild}, true, 1, true});
  return cases;
}

}  // namespace tamis::bench
