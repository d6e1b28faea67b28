#include "query/planner/planner.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "query/planner/cost_model.h"
#include "query/planner/estimator.h"

namespace tamis::detail {
namespace {

using Form = Predicate::Form;

/// How many of a conjunction's children are tried as its starting point.
constexpr std::size_t kDriversTried = 3;
constexpr std::size_t kNoChild = SIZE_MAX;
/// Added to each method that a forced strategy avoids.
constexpr double kAvoided = 1e12;

/// Every function that takes a `Pipeline* out` only predicts the cost if that is null.
class Planner {
 public:
  Planner(const RowTable& rows, Strategy strategy)
      : rows_(rows), model_(rows), strategy_(strategy) {}

  /// Decides, from the leaves up, where each node would best get its rows from.
  void choose_source(Estimate& node) const {
    for (Estimate& child : node.children) choose_source(child);
    node.source.nanoseconds = std::numeric_limits<double>::infinity();
    if (node.form == Form::all) {
      order_filters(node);
      choose_driver(node);
    } else if (node.form == Form::any || (node.lookup && !node.lookup->negated)) {
      node.from_index = true;
      node.source = index_source(node, nullptr);
    }
    if (node.from_index && strategy_ == Strategy::cheapest &&
        node.source.nanoseconds <= model_.all_rows().nanoseconds) {
      return;
    }
    const Cost filtering = filter_all_rows(node, nullptr);
    if (with_listing(filtering) < with_listing(node.source)) {
      node.from_index = false;
      node.source = filtering;
    }
  }

  Cost source(const Estimate& node, Pipeline* out) const {
    if (out == nullptr) return node.source;
    return node.from_index ? index_source(node, out) : filter_all_rows(node, out);
  }

  double with_listing(const Cost& cost) const { return cost.nanoseconds + model_.list(cost.out); }

 private:
  double penalty(Method method) const {
    const bool avoided =
        strategy_ == Strategy::index   ? method != Method::lookup && method != Method::intersect
        : strategy_ == Strategy::probe ? method != Method::lookup && method != Method::probe
        : strategy_ == Strategy::scan
            ? method == Method::lookup || method == Method::intersect || method == Method::probe
            : false;
    return avoided ? kAvoided : 0;
  }

  /// The relative cost of applying the node to one row.
  double weight(const Estimate& node) const {
    constexpr double kRowByRow = 20;
    constexpr double kLeastWeight = 0.02;
    double sum = 0;
    for (const Estimate& child : node.children) sum += weight(child);
    if (!node.is_term()) return sum;
    if (node.term->test == Term::Test::computed)
      return static_cast<double>(node.term->program->steps.size());
    if (!node.term->is_columnar()) return node.lookup ? 1 : kRowByRow;
    const BlockStatistics& blocks = block_statistics(node, rows_);
    return kLeastWeight + blocks.undecided * std::sqrt(blocks.scanned);
  }

  /// Puts first the filters that remove the most rows for their cost.
  void order_filters(Estimate& all) const {
    const bool few = std::any_of(all.children.begin(), all.children.end(), [](const auto& child) {
      return child.from_index && CostModel::is_few(child.source.out);
    });
    for (Estimate& child : all.children) {
      child.rank = few ? child.selectivity : weight(child) / (1.001 - child.selectivity);
    }
    std::sort(all.children.begin(), all.children.end(),
              [](const Estimate& a, const Estimate& b) { return a.rank < b.rank; });
  }

  void choose_driver(Estimate& all) const {
    boost::container::small_vector<std::size_t, 8> drivers;
    for (std::size_t child = 0; child < all.children.size(); ++child) {
      if (all.children[child].from_index) drivers.push_back(child);
    }
    const auto start_cost = [&](std::size_t child) {
      const Cost& cost = all.children[child].source;
      return cost.nanoseconds + cost.out.rows;
    };
    std::sort(drivers.begin(), drivers.end(),
              [&](std::size_t a, std::size_t b) { return start_cost(a) < start_cost(b); });
    drivers.resize(std::min(drivers.size(), kDriversTried));
    for (const std::size_t driver : drivers) {
      if (all.children[driver].source.nanoseconds >= with_listing(all.source)) continue;
      const Cost cost = chain(all, driver, all.children[driver].source, nullptr);
      if (with_listing(cost) >= with_listing(all.source)) continue;
      all.source = cost;
      all.driver = driver;
      all.from_index = true;
    }
  }

  Cost index_source(const Estimate& node, Pipeline* out) const {
    if (node.form == Form::all) {
      return chain(node, node.driver, source(node.children[node.driver], out), out);
    }
    if (node.form == Form::any) return branch(Method::unite, node, model_.all_rows().out, out);
    return add_step(Method::lookup, node, 0, model_.fetch(node), out);
  }

  Cost filter_all_rows(const Estimate& node, Pipeline* out) const {
    return then_filter(add_step(Method::all_rows, node, 0, model_.all_rows(), out), node, out);
  }

  Cost then_filter(const Cost& before, const Estimate& node, Pipeline* out) const {
    if (node.form == Form::all) return chain(node, kNoChild, before, out);
    Cost cost = node.is_term() ? filter_by_term(node, before.out, out)
                               : branch(Method::any_of, node, before.out, out);
    cost.nanoseconds += before.nanoseconds;
    return cost;
  }

  Cost chain(const Estimate& all, std::size_t skipped, Cost cost, Pipeline* out) const {
    for (std::size_t child = 0; child < all.children.size(); ++child) {
      if (child != skipped) cost = then_filter(cost, all.children[child], out);
    }
    return cost;
  }

  Cost branch(Method method, const Estimate& any, const Flow& in, Pipeline* out) const {
    std::vector<Pipeline> branches(out != nullptr ? any.children.size() : 0);
    Cost total{0, {0, 0, true}};
    for (std::size_t child = 0; child < any.children.size(); ++child) {
      Pipeline* steps = out != nullptr ? &branches[child] : nullptr;
      const Cost own = method == Method::unite
                           ? source(any.children[child], steps)
                           : then_filter({model_.copy(in), in}, any.children[child], steps);
      const Cost joined = model_.unite(total.out, own.out);
      total = {total.nanoseconds + own.nanoseconds + joined.nanoseconds, joined.out};
    }
    total.out.rows = in.rows * any.selectivity;
    total.out.coverage = std::min(total.out.coverage, in.coverage);
    if (out != nullptr)
      out->push_back({method, &any, in.rows, total.out.rows, std::move(branches)});
    return total;
  }

  Cost filter_by_term(const Estimate& node, const Flow& in, Pipeline* out) const {
    const bool columnar = node.term->is_columnar();
    Method best = columnar ? Method::probe : Method::check;
    Cost cheapest = columnar ? model_.probe(node, in) : model_.check(node, in);
    const auto consider = [&](Method method, const Cost& cost) {
      if (with_listing(cost) + penalty(method) >= with_listing(cheapest) + penalty(best)) return;
      best = method;
      cheapest = cost;
    };
    if (node.term->test == Term::Test::computed && !node.term->program->result.many &&
        strategy_ != Strategy::index) {
      if (strategy_ != Strategy::cheapest) cheapest.nanoseconds += kAvoided;
      consider(Method::compute, model_.compute(node, in));
    }
    if (node.lookup) consider(Method::intersect, model_.intersect(node, in));
    if (columnar && (!CostModel::is_few(in) || strategy_ == Strategy::scan)) {
      consider(Method::scan, model_.scan(node, in));
    }
    return add_step(best, node, in.rows, cheapest, out);
  }

  Cost add_step(Method method, const Estimate& node, double rows_in, Cost cost,
                Pipeline* out) const {
    if (out != nullptr) out->push_back({method, &node, rows_in, cost.out.rows, {}});
    cost.nanoseconds += penalty(method);
    return cost;
  }

  const RowTable& rows_;
  CostModel model_;
  Strategy strategy_;
};

}  // namespace

Plan make_plan(Estimate& root, const RowTable& rows, Strategy strategy) {
  const Planner planner{rows, strategy};
  planner.choose_source(root);
  Plan plan;
  plan.pipeline.reserve(root.children.size() + 2);
  plan.nanoseconds = planner.with_listing(planner.source(root, &plan.pipeline));
  return plan;
}

}  // namespace tamis::detail
