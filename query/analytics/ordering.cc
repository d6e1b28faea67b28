#include "query/analytics/ordering.h"

#include <algorithm>
#include <span>
#include <vector>

#include <tamis/detail/parallel.h>

#include "query/analytics/key_batches.h"
#include "query/analytics/ranking.h"
#include "query/conditions/ambiguous_times.h"
#include "query/executor/executor.h"
#include "query/planner/binder.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// Sorts by the first key, and then each run of ties by the next, as far as the wanted rows reach.
class RowSorter {
 public:
  RowSorter(std::span<Row> rows, std::size_t begin, std::size_t end, std::span<const Ranking> keys,
            const Options& options)
      : rows_(rows), begin_(begin), end_(end), keys_(keys), options_(options) {}

  void sort() const {
    std::vector<Run> ties;
    sort_run({0, rows_.size(), 0, keys_.front()}, ties);
    const std::size_t shares = std::min(ties.size(), ceil_div(end_ - begin_, kRowsPerShare));
    const auto sort_share = [&](std::size_t share) {
      const auto mine = Share{ties.size(), share, shares}.of(std::span{ties});
      // A list and not recursion, since long texts take a step for every seven bytes.
      for (std::vector<Run> runs(mine.begin(), mine.end()); !runs.empty();) {
        throw_if_cancelled(options_);
        const Run run = runs.back();
        runs.pop_back();
        sort_run(run, runs);
      }
    };
    parallel_for(shares, sort_share, options_.threads);
  }

 private:
  /// Rows that tie so far, ascending.
  struct Run {
    std::size_t first;
    std::size_t size;
    std::size_t key;
    Ranking ranking;
  };

  void sort_run(const Run& run, std::vector<Run>& ties) const {
    const std::span<Row> rows = rows_.subspan(run.first, run.size);
    const bool has_next_key = run.key + 1 < keys_.size();
    const std::vector<Ranked> ranked =
        run.ranking.first(rows, end_ - run.first, has_next_key, options_);
    std::ranges::transform(ranked, rows.begin(), row_of);
    for (std::size_t i = 0, stop = 0; i < ranked.size(); i = stop) {
      while (stop < ranked.size() && ranks_tie(ranked[i], ranked[stop])) ++stop;
      if (stop - i == 1 || run.first + stop <= begin_) continue;
      if (run.ranking.goes_on(ranked[i])) {
        ties.push_back({run.first + i, stop - i, run.key, run.ranking.further()});
      } else if (has_next_key) {
        ties.push_back({run.first + i, stop - i, run.key + 1, keys_[run.key + 1]});
      }
    }
  }

  std::span<Row> rows_;
  std::size_t begin_;
  std::size_t end_;
  std::span<const Ranking> keys_;
  const Options& options_;
};

}  // namespace

RowList find_ordered_rows(const Store& store, const Query& query, const Order& order,
                          const Options& options) {
  for (const SortKey& key : order.by) require_order(attribute_named(store, key.attribute.name()));
  RowList all = find_rows(store, query, options);
  std::vector<Ranking> keys;
  keys.reserve(order.by.size());
  for (const SortKey& key : order.by) {
    const AttributeReader& attribute = attribute_named(store, key.attribute.name());
    keys.emplace_back(attribute, KeyOrder{attribute, all.rows(), options}, key.descending);
  }
  const std::size_t begin = std::min(order.offset, all.size());
  const std::size_t count = std::min(order.limit, all.size() - begin);
  if (count != 0 && !keys.empty()) {
    with_threads(options.threads,
                 [&] { RowSorter{all.rows(), begin, begin + count, keys, options}.sort(); });
  }
  if (count == all.size()) return all;
  RowList wanted;
  wanted.append(all.rows().subspan(begin, count));
  return wanted;
}

}  // namespace tamis::detail
