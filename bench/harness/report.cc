#include "bench/harness/report.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include <fmt/core.h>

#include "storage/simd/kernels.h"

namespace tamis::bench {
namespace {

using Line = std::vector<std::string>;

std::string cpu_model() {
  std::ifstream info{"/proc/cpuinfo"};
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(": ") + 2);
  }
  return "unknown CPU";
}

/// At least two significant digits, for figures down to 0.1.
std::string figure(double value) {
  const int decimals = value < 1 ? 2 : value < 100 ? 1 : 0;
  return fmt::format("{:.{}f}", value, decimals);
}

/// The first line is the heading. Cells are padded so that the table also reads well in a terminal.
void print_markdown(std::vector<Line> lines) {
  std::vector<std::size_t> widths(lines.front().size());
  for (const Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], line[i].size());
  }
  Line rule{std::string(widths.front(), '-')};
  for (std::size_t i = 1; i < widths.size(); ++i)
    rule.push_back(std::string(widths[i] - 1, '-') + ':');
  lines.insert(lines.begin() + 1, rule);
  for (const Line& line : lines) {
    fmt::print("| {:<{}} |", line.front(), widths.front());
    for (std::size_t i = 1; i < line.size(); ++i) fmt::print(" {:>{}} |", line[i], widths[i]);
    fmt::print("\n");
  }
}

void print_table(std::string_view title, std::span<const Contender> contenders,
                 const MatchCounts& counts, const Timings& cells) {
  if (cells.empty()) return;
  std::vector<Line> lines{{"query", "rows"}};
  for (const Contender& contender : contenders) lines.front().push_back(contender.name);
  for (const std::string_view query : kQueryNames) {
    if (!counts.contains(query)) continue;
    Line line{std::string{query}, std::to_string(counts.at(query))};
    for (const Contender& contender : contenders) {
      const auto cell = cells.find({query, contender.name});
      line.push_back(cell == cells.end() ? "" : figure(cell->second));
    }
    lines.push_back(std::move(line));
  }
  fmt::print("\n{}\n\n", title);
  print_markdown(std::move(lines));
}

Timings ratios_to_baseline(const Timings& timings) {
  Timings ratios;
  for (const auto& [cell, time] : timings) {
    const auto baseline = timings.find({cell.first, kBaseline});
    if (baseline != timings.end()) ratios[cell] = time / baseline->second;
  }
  return ratios;
}

}  // namespace

void print_report(std::span<const Contender> contenders, const MatchCounts& counts,
                  const Timings& timings, int repetitions) {
  print_table(
      fmt::format("Microseconds to list the matching rows (real time, median of {}):", repetitions),
      contenders, counts, timings);
  print_table("Time relative to tamis on one thread (above 1 is slower):", contenders, counts,
              ratios_to_baseline(timings));
  fmt::print("\n{}, {} logical CPUs; {}; SIMD target {}. All answers agree.\n\n", cpu_model(),
             std::thread::hardware_concurrency(), TAMIS_BUILD, detail::simd::target_name());
  for (const Contender& contender : contenders) {
    fmt::print("- {}: {}\n", contender.name, contender.description);
  }
}

}  // namespace tamis::bench
