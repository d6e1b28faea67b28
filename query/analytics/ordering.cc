#include "query/analytics/ordering.h"

#include <algorithm>
#include <cmath>
#include <span>

#include <fmt/core.h>

#include "query/analytics/nearest.h"
#include "query/analytics/ordered_walk.h"
#include "query/analytics/sort_rows.h"
#include "query/analytics/top_candidates.h"
#include "query/executor/executor.h"
#include "query/executor/explanation.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// How the rows of a page were found.
enum class PagePlan : std::uint8_t {
  sorted_walk,
  walk_then_sort,
  find_then_sort,  ///< The list may have any matches, also those up to the cursor.
};

/// Whether the filter alone leaves so few rows that sorting them beats walking past the others.
bool find_few_to_sort(const WalkRequest& request, const IndexPath& path, RowList& out) {
  const Conjunction& query = request.query;
  if (path.is_composite() || path.decided == query.all_tests() ||
      request.strategy == Strategy::walk)
    return false;
  SourceLimits limits{request.store.rows(), query, request.strategy};
  // With n matches, a walk tests about wanted * rows / n, each at a quarter of the cost of sorting
  // one.
  const double even =
      std::sqrt(static_cast<double>(request.wanted) * static_cast<double>(request.store.size())) /
      2;
  limits.allow_only(static_cast<std::size_t>(std::min(even, 256.0)));
  limits.passed_over = path.decided;
  return find_few_rows(request.store, query, limits, RowOrder::any, out);
}

PagePlan find_page(BoundQuery& query, const SortOrder& order, std::size_t wanted,
                   const Options& options, Strategy strategy, RowList& out,
                   WalkReport* report = nullptr) {
  if (const Conjunction* tests = query.conjunction();
      tests != nullptr && !tests->never && may_walk(strategy)) {
    const WalkRequest request{query.store(), *tests, order, wanted, options, strategy};
    if (IndexPath path; choose_walk(request, path)) {
      if (find_few_to_sort(request, path, out)) return PagePlan::find_then_sort;
      const WalkOutcome outcome = walk_in_order(request, path, out, report);
      if (outcome == WalkOutcome::sorted) return PagePlan::sorted_walk;
      if (outcome == WalkOutcome::unsorted) return PagePlan::walk_then_sort;
    }
  }
  // An attribute's blocks have bounds, by which sorting skips most of them.
  constexpr std::size_t kRowsPerCandidate = 64;
  const BoundSortKey& by = order.keys().front();
  if (by.program && by.program->distance && !by.descending && order.keys().size() == 1 &&
      !order.has_cursor()) {
    const Program::Distance& from = *by.program->distance;
    // Rows that are nowhere come last, and only a full page has none of them.
    if (walk_nearest({query, from.axes, from.centre, wanted, options, strategy}, out, report) &&
        out.size() == wanted) {
      return PagePlan::sorted_walk;
    }
  }
  out = by.program && !by.collation && !order.has_cursor() &&
                wanted <= query.store().size() / kRowsPerCandidate
            ? find_top_candidates(query, order, wanted, options, strategy)
            : find_rows(query, options, strategy);
  return PagePlan::find_then_sort;
}

void keep_after_cursor(const SortOrder& order, const Options& options, RowList& list) {
  const std::span<Row> rows = list.rows();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i % kChunkRows == 0) throw_if_cancelled(options);
    if (order.follows_cursor(rows[i])) rows[kept++] = rows[i];
  }
  list.resize(kept);
}

std::size_t rows_wanted(const Order& order) {
  return order.offset + std::min(order.limit, SIZE_MAX - order.offset);
}

}  // namespace

void find_ordered_rows(const Store& store, const Query& query, const Order& order,
                       const Options& options, Matches& out, Strategy strategy) {
  const SortOrder sort_order{store, order, options.time_zone};
  throw_if_cancelled(options);
  BoundQuery bound{store, query, options.time_zone};
  const std::size_t wanted = order.limit == 0 ? 0 : rows_wanted(order);
  RowList& rows = out.rows;
  bool is_sorted = true;
  if (order.by.empty() && wanted >= store.size() && !sort_order.has_cursor()) {
    rows = find_rows(bound, options, strategy);
  } else if (order.by.empty()) {
    find_first_rows(bound, sort_order.first_tied_row(), wanted, options, strategy, rows);
  } else if (wanted != 0) {
    const PagePlan plan = find_page(bound, sort_order, wanted, options, strategy, rows);
    if (plan == PagePlan::find_then_sort && sort_order.has_cursor())
      keep_after_cursor(sort_order, options, rows);
    is_sorted = plan == PagePlan::sorted_walk;
  }

  const std::size_t end = std::min(wanted, rows.size());
  const std::size_t begin = std::min(order.offset, end);
  if (!is_sorted && begin != end) sort_part(rows.rows(), begin, end, sort_order, options);
  if (begin == 0 && rows.size() <= 2 * end + kWordBits) {
    rows.resize(end);
  } else {
    // A new list, so that a page does not keep the memory of all the matches.
    RowList page;
    page.append(rows.rows().subspan(begin, end - begin));
    rows = std::move(page);
  }
  if (begin == end) {
    out.cursor = order.after;
  } else {
    sort_order.point_at(rows.rows().back(), out.cursor);
  }
}

std::string explain_ordered_query(const Store& store, const Query& query, const Order& order,
                                  const Options& options, Strategy strategy) {
  const SortOrder sort_order{store, order, options.time_zone};
  BoundQuery bound{store, query, options.time_zone, true};
  if (order.by.empty() || order.limit == 0) return explain_query(store, query, options, strategy);
  RowList rows;
  WalkReport report;
  const PagePlan plan =
      find_page(bound, sort_order, rows_wanted(order), options, strategy, rows, &report);
  const std::string by = sort_order.describe();
  const std::string steps = plan == PagePlan::find_then_sort
                                ? explain_query(store, query, options, strategy)
                                : describe_walk(store, *bound.conjunction(), report, by);
  return plan == PagePlan::sorted_walk ? steps : fmt::format("{}then sort by {}\n", steps, by);
}

std::optional<Value> find_extreme(const BoundQuery& query, const SortKey& key,
                                  const Options& options) {
  if (query.conjunction() == nullptr || query.conjunction()->never) return std::nullopt;
  const Order first{{key}, 1};
  const SortOrder order{query.store(), first};
  const WalkRequest request{query.store(), *query.conjunction(), order, 1,
                            options,       Strategy::cheapest};
  IndexPath path;
  RowList rows;
  if (!choose_walk(request, path) || find_few_to_sort(request, path, rows)) return std::nullopt;
  path.ties_ascend = true;  // Any row with the value will do.
  if (walk_in_order(request, path, rows, nullptr) == WalkOutcome::gave_up) return std::nullopt;
  if (rows.size() == 0) return std::optional<Value>{std::in_place};
  const BoundSortKey& by = order.keys().front();
  return std::optional<Value>{std::in_place,
                              by.attribute->value_of(by.value_at(rows.rows().front()).key)};
}

}  // namespace tamis::detail
