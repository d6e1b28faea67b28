#include "query/analytics/sort_rows.h"

#include <algorithm>
#include <array>
#include <vector>

#include <tamis/detail/parallel.h>

#include "query/analytics/key_batches.h"
#include "query/analytics/ranking.h"
#include "query/executor/row_tests.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// Up to this many rows are sorted on the stack.
constexpr std::size_t kMostRowsOnStack = 256;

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

void sort_by_one_key(std::span<Row> rows, std::size_t end, const BoundSortKey& by) {
  std::array<Ranked, kMostRowsOnStack> ranked;
  const Key flip = by.descending ? UINT64_MAX : 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::optional<Key> key = by.attribute->key_at(rows[i]);
    ranked[i] = (key && *key <= by.last_ordered ? Ranked{*key ^ flip} << 32 : kUnordered) | rows[i];
  }
  std::partial_sort(ranked.data(), ranked.data() + end, ranked.data() + rows.size());
  std::transform(ranked.data(), ranked.data() + end, rows.begin(), row_of);
}

void sort_by_comparing(std::span<Row> rows, std::size_t end, const SortOrder& order) {
  std::partial_sort(rows.data(), rows.data() + end, rows.data() + rows.size(), [&](Row a, Row b) {
    for (const BoundSortKey& key : order.keys()) {
      if (const auto sign = key.compare(key.value_at(a), key.value_at(b)); std::is_neq(sign))
        return std::is_lt(sign);
    }
    return a < b;
  });
}

}  // namespace

void sort_part(std::span<Row> rows, std::size_t begin, std::size_t end, const SortOrder& order,
               const Options& options) {
  const std::span<const BoundSortKey> by = order.keys();
  if (by.size() == 1 && rows.size() <= kMostRowsOnStack && by.front().is_plain())
    return sort_by_one_key(rows, end, by.front());
  // Ranking pays for its allocations only on more rows, or where a comparison has to parse.
  constexpr std::size_t kMostRowsToCompare = 32;
  if (rows.size() <= kMostRowsToCompare && std::ranges::none_of(by, [](const BoundSortKey& key) {
        return key.collation || key.program;
      })) {
    return sort_by_comparing(rows, end, order);
  }
  sort_few_rows(rows);
  std::vector<KeyReader> readers;
  std::vector<Ranking> keys;
  readers.reserve(by.size());
  keys.reserve(by.size());
  for (const BoundSortKey& key : by) {
    const KeyReader& reader = readers.emplace_back(
        order.store(), BoundName{key.field_number, key.program}, static_cast<double>(rows.size()));
    keys.emplace_back(reader, KeyOrder{reader, rows, options}, key.descending);
  }
  with_threads(options.threads, [&] { RowSorter{rows, begin, end, keys, options}.sort(); });
}

}  // namespace tamis::detail
