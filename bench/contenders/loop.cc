// A plain loop over a vector of compact structs.
#include <algorithm>
#include <unordered_map>

#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

template <class Record, class Test>
Rows matching(const std::vector<Record>& records, const Test& test) {
  Rows rows;
  std::uint32_t row = 0;
  for (const Record& record : records) {
    // A copy, because a reference to the counter would force it into memory.
    if (test(record)) rows.push_back(std::uint32_t{row});
    ++row;
  }
  return rows;
}

template <class Record, class Test>
Method loop(const Lazy<std::vector<Record>>& records, const Filter<Test>& filter) {
  return listing(filter.name, "loop",
                 [=, test = filter.matches] { return matching(*records, test); });
}

std::vector<Method> flight_loops(const FlightSet& set) {
  std::vector<Method> methods{loop(set.records, kScan)};
  for_each_flight_filter([&](const auto& filter) { methods.push_back(loop(set.records, filter)); });
  return on(set, methods);
}

Rows ten_latest(const std::vector<Flight>& flights) {
  Rows rows = matching(flights, kRanges.matches);
  std::ranges::partial_sort(rows, rows.begin() + 10, {},
                            [&](std::uint32_t row) { return std::pair{-flights[row].delay, row}; });
  rows.resize(10);
  return rows;
}

Rows counts_by_origin(const std::vector<Flight>& flights) {
  std::unordered_map<std::uint32_t, std::uint32_t> origins;
  for (const Flight& flight : flights) {
    if (kRanges.matches(flight)) ++origins[flight.origin.number()];
  }
  Rows counts;
  for (const auto& [origin, count] : origins) counts.push_back(count);
  std::ranges::sort(counts, std::greater<>{});
  return counts;
}

}  // namespace

Contender loop_contender(const Datasets& data) {
  Contender loops{
      "loop", "a plain loop over a vector of structs of 4 to 16 bytes", {loop(data.fruit, kFruit)}};
  loops.add(flight_loops(data.flights));
  loops.add(flight_loops(data.shuffled));
  for (const FlightSet& set : data.resized) loops.add(flight_loops(set));
  for (const auto& filter : item_filters()) loops.add({loop(data.items, filter)});
  const auto in_list = [items = data.items, levels = listed_levels()] {
    std::vector<bool> listed(kLevels);
    for (const std::int32_t level : levels) listed[level] = true;
    return matching(*items, [&](const Item& item) { return listed[item.level]; });
  };
  const auto flights = data.flights.records;
  loops.add({listing(kInList, "table", in_list),
             listing(kCount, "loop",
                     [=] {
                       return Rows{static_cast<std::uint32_t>(
                           std::ranges::count_if(*flights, kRanges.matches))};
                     }),
             listing(kTopTen, "partial sort", [=] { return ten_latest(*flights); }),
             listing(kFacets, "hash map", [=] { return counts_by_origin(*flights); })});
  return loops;
}

}  // namespace tamis::bench
