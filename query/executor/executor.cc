#include "query/executor/executor.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "query/executor/explanation.h"
#include "query/executor/few_rows.h"
#include "query/executor/pipeline_run.h"
#include "query/executor/row_tests.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// So many matches need no allocation if they are not returned.
using PassingRows = std::array<Row, 1024>;

Row point_unless_forced(const Store& store, const Query& query, const Options& options,
                        Strategy strategy) {
  throw_if_cancelled(options);
  return strategy == Strategy::cheapest && options.time_zone.empty() ? look_up_point(store, query)
                                                                     : kUnknownRow;
}

bool find_few(const BoundQuery& query, Strategy strategy, RowOrder order, RowList& out,
              WalkReport* report = nullptr) {
  const Conjunction* tests = query.conjunction();
  return tests != nullptr && may_walk(strategy) &&
         find_few_rows(query.store(), *tests, {query.store().rows(), *tests, strategy}, order, out,
                       report);
}

void list_matches(BoundQuery& query, const Options& options, Strategy strategy, RowList& out) {
  throw_if_cancelled(options);  // Binding can take long.
  if (find_few(query, strategy, RowOrder::ascending, out)) return;
  out = list_by_pipeline(query.store().rows(), query.predicate(), options, strategy);
}

}  // namespace

RowList find_rows(const Store& store, const Query& query, const Options& options,
                  Strategy strategy) {
  RowList found;
  if (const Row row = point_unless_forced(store, query, options, strategy); row == kUnknownRow) {
    BoundQuery bound{store, query, options.time_zone};
    list_matches(bound, options, strategy, found);
  } else if (row != kNoRow) {
    found.append({&row, 1});
  }
  return found;
}

RowList find_rows(BoundQuery& query, const Options& options, Strategy strategy) {
  RowList found;
  list_matches(query, options, strategy, found);
  return found;
}

void list_rows_again(const Store& store, const Query& query, RowList& out) {
  BoundQuery bound{store, query};
  const RowTable& table = store.rows();
  if (bound.matches_every_row() && table.size() == table.limit()) {
    // Distinct ascending rows that end so are all of them.
    if (out.size() == table.size() && (out.size() == 0 || out.rows().back() == out.size() - 1))
      return;
    out.resize(0);
    Row* const first = out.room(table.size());
    std::iota(first, first + table.size(), Row{0});
    return out.resize(table.size());
  }
  out.resize(0);
  if (find_few(bound, Strategy::cheapest, RowOrder::ascending, out)) return;
  const Conjunction* tests = bound.conjunction();
  if (tests != nullptr && tests->can_scan()) return append_scanned(*tests, table, out);
  out = list_by_pipeline(table, bound.predicate(), {}, Strategy::cheapest);
}

void find_first_rows(BoundQuery& query, Row from, std::size_t wanted, const Options& options,
                     Strategy strategy, RowList& out) {
  auto take = [&](std::span<const Row> rows) {
    const std::span<const Row> rest{std::ranges::lower_bound(rows, from), rows.end()};
    out.append(rest.first(std::min(rest.size(), wanted - out.size())));
    return out.size() < wanted;
  };
  if (RowList few; find_few(query, strategy, RowOrder::ascending, few)) {
    take(few.rows());
  } else {
    visit_by_pipeline(query.store().rows(), query.predicate(), options, strategy, from,
                      RowVisitor::of(take));
  }
}

Row find_first_row(const Store& store, const Query& query) {
  if (const Row row = look_up_point(store, query); row != kUnknownRow) return row;
  BoundQuery bound{store, query};
  RowList first;
  find_first_rows(bound, 0, 1, {}, Strategy::cheapest, first);
  return first.size() != 0 ? first.rows().front() : kNoRow;
}

void visit_rows(const Store& store, const Query& query, const Options& options, RowVisitor visit,
                Strategy strategy) {
  throw_if_cancelled(options);
  BoundQuery bound{store, query, options.time_zone};
  PassingRows room;
  if (RowList few{room}; find_few(bound, strategy, RowOrder::any, few)) {
    visit(few.rows());
  } else {
    visit_by_pipeline(store.rows(), bound.predicate(), options, strategy, 0, visit);
  }
}

void scan_matches(BoundQuery& query, const Options& options, Strategy strategy, BatchSink& sink) {
  throw_if_cancelled(options);
  RowList few;
  if (!find_few(query, strategy, RowOrder::ascending, few)) {
    return scan_by_pipeline(query.store().rows(), query.predicate(), options, strategy, sink);
  }
  sink.expect(static_cast<double>(few.size()), 1);
  for_each_listed_batch(few.rows(),
                        [&](const RowBatch& batch) { sink.take(0, batch, batch.all_rows()); });
}

std::size_t count_rows(const Store& store, const Query& query, const Options& options,
                       Strategy strategy) {
  if (const Row row = point_unless_forced(store, query, options, strategy); row != kUnknownRow) {
    return row == kNoRow ? 0 : 1;
  }
  BoundQuery bound{store, query, options.time_zone};
  if (const Conjunction* only = bound.conjunction();
      strategy == Strategy::cheapest && only != nullptr && !only->never && only->all_tests() == 1 &&
      only->others.empty()) {
    const RangeTest& test = only->tests.front();
    // A wide range of codes would be counted one by one.
    if (const auto tally = test.attribute->can_walk(test.keys)
                               ? test.attribute->tally(KeySet{{test.keys}})
                               : std::nullopt) {
      return test.negated ? store.size() - tally->rows : tally->rows;
    }
  }
  PassingRows room;
  if (RowList few{room}; find_few(bound, strategy, RowOrder::any, few)) return few.size();
  return count_by_pipeline(store.rows(), bound.predicate(), options, strategy);
}

std::string explain_query(const Store& store, const Query& query, const Options& options,
                          Strategy strategy) {
  throw_if_cancelled(options);
  BoundQuery bound{store, query, options.time_zone, true};
  WalkReport report;
  if (RowList few; find_few(bound, strategy, RowOrder::any, few, &report)) {
    return describe_walk(store, *bound.conjunction(), report);
  }
  return explain_pipeline(store.rows(), bound.predicate(), options, strategy);
}

}  // namespace tamis::detail
