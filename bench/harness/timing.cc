#include "bench/harness/timing.h"

#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

#include <benchmark/benchmark.h>
#include <fmt/core.h>

namespace tamis::bench {
namespace {

/// A peer may take half a minute to build.
constexpr int kMostWriteRepetitions = 3;

class MedianReporter : public benchmark::BenchmarkReporter {
 public:
  /// Lets the benchmark called `name` compete for a cell of the table.
  void expect(const std::string& name, Timings::key_type cell) { cells_[name] = cell; }

  const Timings& timings() const { return timings_; }

  bool ReportContext(const Context& context) override {
    PrintBasicContext(&GetErrorStream(), context);
    return true;
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name != "median") continue;
      const std::string& name = run.run_name.function_name;
      const double median = run.GetAdjustedRealTime();
      fmt::print(stderr, "{:<64}{:>12.1f} µs\n", name, median);
      double& best = timings_.try_emplace(cells_.at(name), median).first->second;
      best = std::min(best, median);
    }
  }

 private:
  std::map<std::string, Timings::key_type> cells_;
  Timings timings_;
};

void time_method(benchmark::State& state, const Method* method) {
  const RowSink keep = [](std::span<const std::uint32_t> rows) { benchmark::DoNotOptimize(rows); };
  for ([[maybe_unused]] const auto iteration : state) {
    if (method->prepare) {
      state.PauseTiming();
      method->prepare();
      state.ResumeTiming();
    }
    method->run(keep);
  }
}

}  // namespace

Timings time_methods(std::span<const Case> cases, std::span<const Contender> contenders,
                     const Settings& settings) {
  MedianReporter reporter;
  for (const Case& asked : cases) {
    const std::string& query = asked.name;
    for (const Contender& contender : contenders) {
      for (const Method& method : contender.methods) {
        if (method.query != query) continue;
        const std::string name = fmt::format("{}/{}/{}", query, contender.name, method.name);
        reporter.expect(name, {query, contender.name});
        benchmark::RegisterBenchmark(name.c_str(), time_method, &method)
            ->UseRealTime()
            ->Unit(benchmark::kMicrosecond)
            ->MinTime(settings.seconds)
            ->Repetitions(method.prepare ? std::min(settings.repetitions, kMostWriteRepetitions)
                                         : settings.repetitions);
      }
    }
  }
  benchmark::RunSpecifiedBenchmarks(&reporter);
  benchmark::Shutdown();
  return reporter.timings();
}

}  // namespace tamis::bench
