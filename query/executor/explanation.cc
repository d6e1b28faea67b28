#include "query/executor/explanation.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/detail/assert.h>

#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kLongestShownLabel = 64;

std::string_view name_of(const Operators::Stage& op) {
  const Step& step = *op.step;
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
    case Method::compute:
      return op.program ? "compute" : "check";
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
    text += name_of(op);
    if (step.method != Method::all_rows && step.node->is_term()) {
      text += ": " + shortened(step.node->term->label);
    }
    out += fmt::format("{:>10} {:>10}  {}\n", std::llround(step.rows_out), op.actual_rows->load(),
                       text);
    for (const Operators& branch : op.branches) describe(branch, depth + 1, out);
  }
}

std::string heading() { return fmt::format("{:>10} {:>10}  step\n", "estimated", "actual"); }

std::string footer(const RunSummary& summary) {
  return fmt::format("{} of {} rows match; {} thread{}, {} kernels\n", summary.matches,
                     summary.table_rows, summary.threads, summary.threads == 1 ? "" : "s",
                     simd::target_name());
}

std::string label_of(const Predicate& part) {
  if (part.is_term()) return part.term.label;
  std::vector<std::string> labels(part.children.size());
  std::ranges::transform(part.children, labels.begin(), label_of);
  return fmt::format("({})",
                     fmt::join(labels, part.form == Predicate::Form::all ? " and " : " or "));
}

/// The name of a step, and the conditions that it applies.
std::string step_of(std::string_view name, const Conjunction& query, TestSet tests,
                    bool with_others) {
  std::vector<std::string> labels;
  for (std::size_t i = 0; i < query.tests.size(); ++i) {
    if ((tests >> i & 1) != 0) labels.push_back(label_of(*query.tests[i].source));
  }
  for (std::size_t i = 0; i < query.disjunctions.size(); ++i) {
    if ((tests & Conjunction::bit_of_disjunction(i)) != 0)
      labels.push_back(label_of(*query.disjunctions[i].source));
  }
  if (query.ball && (tests & Conjunction::kBall) != 0)
    labels.push_back(label_of(*query.ball->source));
  // A ball and the sides of its box have one label.
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  for (const Predicate* other : query.others) {
    if (with_others) labels.push_back(label_of(*other));
  }
  if (labels.empty()) return std::string{name};
  return fmt::format("{}: {}", name, shortened(fmt::format("{}", fmt::join(labels, " and "))));
}

}  // namespace

std::string describe_run(const Operators& operators, const RunSummary& summary) {
  std::string out = heading();
  describe(operators, 0, out);
  return out + footer(summary);
}

std::string describe_walk(const Store& store, const Conjunction& query, const WalkReport& report,
                          std::string_view by) {
  std::string out = heading();
  const auto add = [&](std::size_t rows, const std::string& step) {
    out += fmt::format("{:>10} {:>10}  {}\n", "-", rows, step);
  };
  if (query.never) {
    add(0, "no rows");
  } else if (report.kind == RowSource::Kind::scan) {
    add(report.candidates, "all rows");
    add(report.passed, step_of("scan", query, report.decided, false));
  } else {
    std::string name = by.empty() ? "lookup" : "walk";
    if (report.composite != IndexPath::kNoComposite) {
      name +=
          fmt::format(" composite ({})",
                      fmt::join(store.schema().composites()[report.composite].attributes, ", "));
    }
    if (report.place != nullptr) {
      std::vector<std::string_view> axes;
      for (const std::size_t field : *report.place) axes.push_back(store.schema().names()[field]);
      name += fmt::format(" place ({})", fmt::join(axes, ", "));
    }
    if (!by.empty()) name += fmt::format(" by {}", by);
    add(report.candidates, step_of(name, query, report.decided, false));
    const TestSet open = query.all_tests() & ~report.decided;
    if (open != 0 || !query.others.empty()) add(report.passed, step_of("test", query, open, true));
  }
  return by.empty() ? out + footer({report.passed, store.size(), 1}) : out;
}

}  // namespace tamis::detail
