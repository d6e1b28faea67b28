#include "bench/harness/markdown.h"

#include <algorithm>
#include <fstream>
#include <thread>

#include <fmt/core.h>

#include "storage/simd/kernels.h"

namespace tamis::bench {
namespace {

std::string cpu_model() {
  std::ifstream info{"/proc/cpuinfo"};
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(": ") + 2);
  }
  return "unknown CPU";
}

}  // namespace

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

std::string figure(double value) {
  const int decimals = value < 0.1 ? 3 : value < 2 ? 2 : value < 100 ? 1 : 0;
  return fmt::format("{:.{}f}", value, decimals);
}

std::string describe_machine() {
  return fmt::format("{}, {} logical CPUs; {}; SIMD target {}", cpu_model(),
                     std::thread::hardware_concurrency(), TAMIS_BUILD, detail::simd::target_name());
}

}  // namespace tamis::bench
