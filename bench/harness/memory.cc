#include "bench/harness/memory.h"

#include <algorithm>
#include <random>

#include <tamis/table.h>

#include "bench/contenders/tamis_indexes.h"
#include "bench/harness/markdown.h"
#include "tests/support/heap.h"

namespace tamis::bench {
namespace {

/// The heap that what `build` returns takes for each row, beyond its objects.
template <class Build>
double bytes_a_row(Build build) {
  const double before = heap_bytes();
  const auto built = build();
  return (heap_bytes() - before - static_cast<double>(built.memory_usage().objects)) /
         static_cast<double>(built.size());
}

/// A million rows, in which each value has `size` rows at random places.
Table table_of_sets(std::size_t size, Kind kind, bool one_by_one) {
  std::vector<std::size_t> values(1'000'000);
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = row / size;
  std::ranges::shuffle(values, std::mt19937_64{6});
  Table table{{"value", Type::int64, kind}};
  if (!one_by_one) table.insert_columns({values});
  while (table.size() < values.size()) table.insert({values[table.size()]});
  return table;
}

}  // namespace

void print_memory(const Datasets& data, bool has_flights) {
  if (has_flights) {
    const std::vector<Flight>& flights = *data.flights.records;
    fmt::print(
        "\nBytes a flight beyond the objects, with five indexes and their values: {:.1f} frozen, "
        "{:.1f} mutable.\n",
        bytes_a_row([&] { return index_of(flights).freeze(); }),
        bytes_a_row([&] { return index_of(flights); }));
  }
  std::vector<Line> lines{{"IDs in a set"}, {"built in bulk"}, {"inserted one by one"}};
  for (const std::size_t size : {1, 2, 5, 10, 25, 50, 100, 1000, 10'000}) {
    lines[0].push_back(std::to_string(size));
    const double column = bytes_a_row([=] { return table_of_sets(size, scanned, false); });
    for (const bool one_by_one : {false, true}) {
      const double all = bytes_a_row([=] { return table_of_sets(size, hashed, one_by_one); });
      lines[one_by_one ? 2 : 1].push_back(fmt::format("{:.1f}", all - column));
    }
  }
  fmt::print("\nBytes an ID in a mutable hashed index, buckets included and the column not:\n\n");
  print_markdown(lines);
}

}  // namespace tamis::bench
