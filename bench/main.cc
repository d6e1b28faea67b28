// Times tamis and its peers on the same cases. Start it with bench/run.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <hwy/targets.h>

#include "bench/contenders/contender.h"
#include "bench/harness/check.h"
#include "bench/harness/memory.h"
#include "bench/harness/report.h"
#include "bench/harness/script_peers.h"
#include "bench/harness/settings.h"
#include "bench/harness/timing.h"

namespace tamis::bench {
namespace {

std::vector<Contender> all_contenders(const Datasets& data) {
  std::vector<Contender> all = tamis_contenders(data);
  all.insert(all.end(), {loop_contender(data), columnar_contender(data)});
  for (const auto family : {sqlite_contenders, multi_index_contenders})
    std::ranges::move(family(data), std::back_inserter(all));
  all.insert(all.end(), {roaring_contender(data), hash_map_contender(data)});
  return all;
}

/// An empty list asks for everything.
bool is_asked(const std::vector<std::string>& names, std::string_view name) {
  return names.empty() || std::ranges::count(names, name) != 0;
}

std::vector<Case> chosen_cases(const Datasets& data, const Settings& settings) {
  std::vector<Case> cases = all_cases(data);
  std::erase_if(cases, [&](const Case& one) {
    return !is_asked(settings.cases, one.name) && !is_asked(settings.cases, one.group);
  });
  if (settings.flights.empty() && std::erase_if(cases, std::mem_fn(&Case::needs_flights)) != 0) {
    fmt::print(
        "The flights were skipped: set TAMIS_FLIGHTS to the flights-3m data of vega-datasets, as "
        ".csv or .csv.xz.\n");
  }
  return cases;
}

std::vector<Contender> chosen_contenders(const Datasets& data, std::span<const Case> cases,
                                         const Settings& settings) {
  std::vector<Contender> contenders = all_contenders(data);
  for (Contender& contender : contenders) {
    std::erase_if(contender.methods, [&](const Method& method) {
      return std::ranges::count(cases, method.query, &Case::name) == 0;
    });
  }
  std::erase_if(contenders, [&](const Contender& contender) {
    return !is_asked(settings.contenders, contender.name) || contender.methods.empty() ||
           (contender.on_request && settings.contenders.empty());
  });
  return contenders;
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
  const Settings settings = read_settings(argc, argv);
  // A better target has a lower bit, so this also covers those that later Highway releases add.
  if (settings.no_avx512) hwy::DisableTargets(HWY_AVX2 - 1);
  const Datasets data{settings.flights, settings.seeded};
  const std::vector<Case> cases = chosen_cases(data, settings);
  std::vector<Contender> contenders = chosen_contenders(data, cases, settings);
  const bool measures_memory = is_asked(settings.cases, "memory");
  if (contenders.empty() && !measures_memory)
    throw std::runtime_error("no such case and contender; see --help");

  if (!contenders.empty()) {
    // Plans come before the check, as they are what one needs to see when it fails.
    if (settings.explain) print_plans(contenders);
    const std::map<std::string, Digest> answers = check_answers(cases, contenders);
    Timings timings = time_methods(cases, contenders, settings);
    if (!settings.script.empty() && is_asked(settings.contenders, "script"))
      run_script_peers(settings, data, answers, contenders, timings);
    print_report(cases, contenders, answers, timings);
  }
  if (measures_memory) print_memory(data, !settings.flights.empty());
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
