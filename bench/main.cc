// Times tamis and its peers on the same queries. Start it with bench/run.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <hwy/targets.h>

#include "bench/contenders/contender.h"
#include "bench/harness/check.h"
#include "bench/harness/report.h"
#include "bench/harness/settings.h"
#include "bench/harness/timing.h"

namespace tamis::bench {
namespace {

constexpr std::size_t kFruitCount = 2'000'000;

/// The reference comes first.
std::vector<Contender> all_contenders(const Datasets& data) {
  std::vector<Contender> all{loop_contender(data)};
  for (const auto family :
       {sqlite_contenders, multi_index_contenders, roaring_contenders, tamis_contenders}) {
    for (Contender& contender : family(data)) all.push_back(std::move(contender));
  }
  return all;
}

bool contains(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

void skip_flight_queries(std::vector<std::string>& queries) {
  if (std::erase_if(queries, [](const std::string& query) { return query != kFruit.name; }) > 0) {
    fmt::print(
        "The flights queries were skipped: set TAMIS_FLIGHTS to the flights-3m data of "
        "vega-datasets, as .csv or .csv.xz.\n");
  }
}

void disable_avx512() {
  // A better target has a lower bit, so this also covers those that later Highway releases add.
  hwy::DisableTargets(HWY_AVX2 - 1);
}

void print_plans(const std::vector<Contender>& contenders) {
  for (const Contender& contender : contenders) {
    for (const Method& method : contender.methods) {
      if (!method.explain) continue;
      fmt::print("\n{}/{}/{}\n{}", method.query, contender.name, method.name, method.explain());
    }
  }
  std::fflush(stdout);
}

void run(int argc, char** argv) {
  Settings settings;
  const Datasets data{{"fruit", [] { return generate_fruit(kFruitCount); }},
                      {"flights", [&] { return read_flights(settings.flights); }}};
  std::vector<Contender> contenders = all_contenders(data);
  settings = read_settings(argc, argv, contenders);
  if (settings.no_avx512) disable_avx512();
  if (settings.flights.empty()) skip_flight_queries(settings.queries);
  if (settings.queries.empty()) return;

  for (Contender& contender : contenders) {
    std::erase_if(contender.methods,
                  [&](const Method& method) { return !contains(settings.queries, method.query); });
  }
  const Contender reference = contenders.front();
  std::erase_if(contenders, [&](const Contender& contender) {
    return !contains(settings.contenders, contender.name) || contender.methods.empty();
  });

  // Plans come before the check, as they are what one needs to see when it fails.
  if (settings.explain) print_plans(contenders);
  const MatchCounts counts = check_answers(reference, contenders);
  print_report(contenders, counts, time_methods(contenders, settings), settings.repetitions);
}

}  // namespace
}  // namespace tamis::bench

int main(int argc, char** argv) {
  try {
    tamis::bench::run(argc, argv);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "tamis_bench: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
