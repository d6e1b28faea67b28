#include "query/executor/explanation.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include <tamis/detail/assert.h>

#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kLongestShownLabel = 64;

std::string_view name_of(const Step& step) {
  switch (step.method) {
    case Method::all_rows:
      return "all rows";
    case Method::lookup:
      return "lookup";
    case Method::unite:
      return "union of";
    case Method::intersect:
      return step.node->lookup->negated ? "subtract" : "intersect";
    case Method::probe:
      return "probe";
    case Method::scan:
      return "scan";
    case Method::check:
      return "check";
    case Method::any_of:
      return "any of";
  }
  TAMIS_UNREACHABLE();
}

/// Cut between UTF-8 characters.
std::string shortened(std::string label) {
  if (label.size() <= kLongestShownLabel) return label;
  std::size_t end = kLongestShownLabel;
  while (end > 0 && (static_cast<unsigned char>(label[end]) & 0xC0) == 0x80) --end;
  return label.substr(0, end) + " ...";
}

/// A branch starts with a dash, and its later steps line up under its first.
void describe(const Operators& operators, std::size_t depth, std::string& out) {
  bool starts_branch = depth > 0;
  for (const Operators::Stage& op : operators.each()) {
    const Step& step = *op.step;
    std::string text(2 * depth, ' ');
    if (std::exchange(starts_branch, false)) text[text.size() - 2] = '-';
    text += name_of(step);
    if (step.method != Method::all_rows && step.node->is_term()) {
      text += ": " + shortened(step.node->term->label);
    }
    out += fmt::format("{:>10} {:>10}  {}\n", std::llround(step.rows_out), op.actual_rows->load(),
                       text);
    for (const Operators& branch : op.branches) describe(branch, depth + 1, out);
  }
}

}  // namespace

std::string describe_run(const Operators& operators, const RunSummary& summary) {
  std::string out = fmt::format("{:>10} {:>10}  step\n", "estimated", "actual");
  describe(operators, 0, out);
  return out + fmt::format("{} of {} rows match; {} thread{}, {} kernels\n", summary.matches,
                           summary.table_rows, summary.threads, summary.threads == 1 ? "" : "s",
                           simd::target_name());
}

}  // namespace tamis::detail
