// A plain loop over a vector of compact structs.
#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

template <class Record, class Test>
Method loop(const Lazy<std::vector<Record>>& records, Filter<Test> filter) {
  return listing(filter.name, "loop", [=] {
    Rows rows;
    std::uint32_t row = 0;
    for (const Record& record : *records) {
      // A copy, because a reference to the counter would force it into memory.
      if (filter.matches(record)) rows.push_back(std::uint32_t{row});
      ++row;
    }
    return rows;
  });
}

}  // namespace

Contender loop_contender(const Datasets& data) {
  const auto& flights = data.flights;
  return {
      "loop",
      "a plain loop over a vector of 4-byte fruit or 16-byte flights",
      {loop(data.fruit, kFruit), loop(flights, kRoute), loop(flights, kHub), loop(flights, kWest),
       loop(flights, kRanges), loop(flights, kWeek), loop(flights, kEither), loop(flights, kScan)}};
}

}  // namespace tamis::bench
