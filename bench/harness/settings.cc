#include "bench/harness/settings.h"

#include <cstdlib>

#include <CLI/CLI.hpp>
#include <benchmark/benchmark.h>

namespace tamis::bench {
namespace {

constexpr int kBadUsage = 2;

void pass_to_google_benchmark(char* program, std::vector<std::string> flags) {
  // Shuffled, so that a slow spell of the machine does not fall on one side of a ratio.
  flags.insert(flags.begin(), "--benchmark_enable_random_interleaving=true");
  std::vector<char*> arguments{program};
  for (std::string& flag : flags) arguments.push_back(flag.data());
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) std::exit(kBadUsage);
}

}  // namespace

Settings read_settings(int argc, char** argv) {
  Settings settings;
  CLI::App app{"Times tamis and its peers on the same queries, after checking that they agree."};
  app.footer("Flags that start with --benchmark_ go to Google Benchmark.");
  app.allow_extras();
  app.add_option(
         "--contenders", settings.contenders,
         "Only these columns, with commas between; `script` is those of peers.py. Only if named: "
         "forced-mutable, sqlite-composite, multiindex-composite")
      ->delimiter(',');
  app.add_option("--cases", settings.cases,
                 "Only these cases or groups: seven, scan, shuffled, seeded, sizes, sweep, skewed, "
                 "in, analytics, keys, writes, build, memory")
      ->delimiter(',');
  app.add_flag("--explain", settings.explain, "Print the plans of tamis and SQLite first");
  app.add_flag("--no-avx512", settings.no_avx512, "Keep tamis from using AVX-512");
  app.add_option("--repetitions", settings.repetitions, "How many timings each median is of")
      ->capture_default_str()
      ->check(CLI::Range(2, 1000));
  app.add_option("--seconds", settings.seconds, "The least time for one repetition")
      ->capture_default_str()
      ->check(CLI::Range(0.001, 60.0));
  app.add_option("--flights", settings.flights, "The flights as CSV; bench/run supplies this")
      ->check(CLI::ExistingFile);
  app.add_option("--seeded", settings.seeded, "JSON Lines of more queries on them; the same")
      ->check(CLI::ExistingFile);
  app.add_option("--script", settings.script, "The command that runs peers.py; the same");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::exit(app.exit(error) == 0 ? EXIT_SUCCESS : kBadUsage);
  }
  pass_to_google_benchmark(argv[0], app.remaining());
  return settings;
}

}  // namespace tamis::bench
