#include "query/analytics/grouping.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/parallel.h>

#include "query/analytics/facets.h"
#include "query/analytics/key_batches.h"
#include "query/executor/executor.h"
#include "query/planner/cancellation.h"
#include "storage/attributes/buckets/groups.h"

namespace tamis::detail {
namespace {

/// From each of some distinct keys to its position among them.
class KeyPositions {
 public:
  /// `lookups` is about how many will follow.
  KeyPositions(std::span<const KeyCount> counts, std::size_t lookups) {
    for (std::uint32_t i = 0; i < counts.size(); ++i) sorted_.emplace_back(counts[i].key, i);
    if (!std::ranges::is_sorted(sorted_)) std::ranges::sort(sorted_);
    if (sorted_.empty() || (sorted_.back().first - lowest()) / 4 >= lookups) return;
    table_.resize(sorted_.back().first - lowest() + 1);
    for (const auto& [key, position] : sorted_) table_[key - lowest()] = position;
  }

  /// Any other key, which only a forged file can hold, gives the number of keys.
  std::uint32_t operator[](Key key) const noexcept {
    if (!table_.empty() && key - lowest() < table_.size()) return table_[key - lowest()];
    const auto found = std::ranges::lower_bound(sorted_, std::pair{key, std::uint32_t{0}});
    return found != sorted_.end() ? found->second : static_cast<std::uint32_t>(sorted_.size());
  }

 private:
  Key lowest() const noexcept { return sorted_.front().first; }

  std::vector<std::pair<Key, std::uint32_t>> sorted_;
  std::vector<std::uint32_t> table_;
};

/// Numbers the values of an attribute among some rows in their order, then null, then missing.
class ValueNumbers {
 public:
  ValueNumbers(const AttributeReader& attribute, std::span<const Row> rows, const Options& options)
      : attribute_(attribute),
        counts_(count_by_key(attribute, rows, options)),
        positions_(counts_, rows.size()) {}

  std::size_t size() const noexcept { return counts_.size() + 2; }

  Value value(std::size_t number) const {
    if (number < counts_.size()) return attribute_.value_of(counts_[number].key);
    return number == counts_.size() ? Value(null) : Value();
  }

  /// Calls `visit(position, number)` for each distinct value of each row, or once if it has none.
  template <class Visit>
  void for_each(std::span<const Row> rows, Visit visit) const {
    std::size_t next = 0;
    const auto visit_valueless_until = [&](std::size_t position) {
      for (; next < position; ++next)
        visit(next, size() - (attribute_.is_null(rows[next]) ? 2 : 1));
    };
    KeyBatch batch;
    for (KeyBatches batches{attribute_, rows, KeyBatches::Repeats::drop}; batches.next(batch);) {
      for (std::size_t i = 0; i < batch.keys.size(); ++i) {
        visit_valueless_until(batch.position(i));
        visit(batch.position(i), positions_[batch.keys[i]]);
        next = batch.position(i) + 1;
      }
    }
    visit_valueless_until(rows.size());
  }

 private:
  const AttributeReader& attribute_;
  std::vector<KeyCount> counts_;
  KeyPositions positions_;
};

/// The distinct labels, ascending, with how often each occurs. All are below `limit`.
std::vector<KeyCount> count_labels(std::span<const Key> labels, std::size_t limit) {
  std::vector<KeyCount> counts;
  if (limit / 4 >= labels.size()) return count_runs({labels.begin(), labels.end()});
  std::vector<std::uint32_t> table(limit);
  for (const Key label : labels) ++table[label];
  for (Key label = 0; label < limit; ++label) {
    if (table[label] != 0) counts.push_back({label, table[label]});
  }
  return counts;
}

}  // namespace

void Grouping::divide_by(const AttributeReader& attribute, const Options& options) {
  const ValueNumbers values{attribute, rows_, options};
  const auto label_of = [&](std::size_t position, std::size_t value) -> Key {
    return (numbers_.empty() ? 0 : numbers_[position]) * values.size() + value;
  };
  const auto shares_of_rows = [&](const auto& work) {
    const std::size_t shares = ceil_div(rows_.size(), kRowsPerShare);
    const auto run_share = [&](std::size_t share) {
      throw_if_cancelled(options);
      work(Share{rows_.size(), share, shares});
    };
    parallel_for(shares, run_share, options.threads);
  };

  std::vector<Key> labels;
  if (attribute.field().many) {
    std::vector<Row> repeated;
    values.for_each(rows_, [&](std::size_t position, std::size_t value) {
      if (repeated.size() == kMaxRows) throw LimitError("the groups would hold over 2^32 rows");
      repeated.push_back(rows_[position]);
      labels.push_back(label_of(position, value));
    });
    rows_ = repeated_rows_ = std::move(repeated);
  } else {
    labels.resize(rows_.size());
    shares_of_rows([&](Share share) {
      values.for_each(share.of(rows_), [&](std::size_t position, std::size_t value) {
        labels[share.first + position] = label_of(share.first + position, value);
      });
    });
  }

  const std::vector<KeyCount> counts = count_labels(labels, groups_.size() * values.size());
  const KeyPositions positions{counts, labels.size()};
  numbers_.resize(labels.size());
  shares_of_rows([&](Share share) {
    for (std::size_t i = share.first; i < share.first + share.count; ++i) {
      numbers_[i] = positions[labels[i]];
    }
  });

  std::vector<Group> divided;
  divided.reserve(counts.size());
  for (const auto [label, count] : counts) {
    divided.push_back({groups_[label / values.size()].key, count, {}});
    divided.back().key.push_back(values.value(label % values.size()));
  }
  groups_ = std::move(divided);
}

}  // namespace tamis::detail
