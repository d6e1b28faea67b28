#include "bench/harness/report.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "bench/harness/markdown.h"

namespace tamis::bench {
namespace {

/// One of our forms against the best of the other indexes and the plain loop.
void print_headline(std::span<const Case> cases, const Timings& timings, const char* form) {
  double product = 1;
  std::size_t count = 0;
  std::string each;
  for (const Case& asked : cases) {
    double best = INFINITY;
    for (const char* peer :
         {"loop", "sqlite", "multiindex", "roaring", "pyroaring", "duckdb", "polars"}) {
      if (const auto found = timings.find({asked.name, peer}); found != timings.end())
        best = std::min(best, found->second);
    }
    const auto ours = timings.find({asked.name, form});
    if (asked.group != "seven" || ours == timings.end() || std::isinf(best)) continue;
    product *= best / ours->second;
    ++count;
    each += fmt::format("{} {}, ", asked.name, figure(best / ours->second));
  }
  if (count == 0) return;
  fmt::print("\nThe best peer but the columnar loop, over {}: {}geometric mean {}.\n", form, each,
             figure(std::pow(product, 1.0 / static_cast<double>(count))));
}

}  // namespace

void print_report(std::span<const Case> cases, std::span<const Contender> contenders,
                  const std::map<std::string, Digest>& answers, const Timings& timings) {
  std::vector<Line> lines{{"case", "rows", "us"}};
  for (const Contender& contender : contenders) lines.front().push_back(contender.name);
  for (const Case& asked : cases) {
    if (!answers.contains(asked.name)) continue;
    Line line{asked.name, asked.is_ordered ? "" : std::to_string(answers.at(asked.name).rows), ""};
    std::optional<double> baseline;
    for (const Contender& contender : contenders) {
      const auto cell = timings.find({asked.name, contender.name});
      if (cell != timings.end() && !baseline) baseline = cell->second;
      line.push_back(cell == timings.end() ? "" : figure(cell->second / *baseline));
    }
    line[2] = figure(baseline.value_or(NAN) / static_cast<double>(asked.operations));
    lines.push_back(std::move(line));
  }
  fmt::print(
      "\nMedian microseconds of each case's first contender, and every time over that one:\n\n");
  print_markdown(std::move(lines));
  for (const char* form : {"frozen", "composites"}) print_headline(cases, timings, form);
  fmt::print("\n{}. All answers agree.\n\n", describe_machine());
  for (const Contender& contender : contenders) {
    fmt::print("- {}: {}\n", contender.name, contender.description);
  }
}

}  // namespace tamis::bench
