#pragma once

#include <algorithm>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "storage/attributes/buckets/bucket_index.h"

namespace tamis::detail {

/// A bucket index beside a plain set of its pairs. Values are known by their rank in the order.
template <class Order>
class MirroredBuckets {
 public:
  static constexpr std::size_t kValues = 40'000;

  void insert(std::size_t value, Row row) {
    index.insert(order(), label_of(value), row);
    pairs.emplace(value, row);
  }

  void erase(std::size_t value, Row row) {
    index.prepare_erase(order(), label_of(value), row);
    index.erase(order(), label_of(value), row);
    pairs.erase({value, row});
  }

  /// Whether every way of reading the values from `low` up to `high` gives what it should. No value
  /// may have so many rows that they are held in chunks.
  bool agrees(std::size_t low = 0, std::size_t high = kValues) const {
    if (low == 0) index.check_invariants(order());
    std::vector<Label> labels;
    std::vector<Row> rows;
    for (auto at = pairs.lower_bound({low, 0}); at != pairs.end() && at->first < high; ++at) {
      if (labels.empty() || labels.back() != label_of(at->first)) {
        labels.push_back(label_of(at->first));
      }
      rows.push_back(at->second);
    }
    typename BucketIndex<Order>::Interval interval{order()(label_of(low)), {}};
    if (high < kValues) interval.high = order()(label_of(high));

    std::vector<Label> visited;
    index.for_each_label(order(), interval, [&](Label label) { visited.push_back(label); });
    Postings postings;
    index.collect(order(), interval, postings);
    std::vector<Row>& found = postings.copied;
    for (const auto run : postings.runs) found.insert(found.end(), run.begin(), run.end());
    std::ranges::sort(found);
    std::ranges::sort(rows);
    const Tally tally = index.tally(order(), interval);
    const bool holds_low = !labels.empty() && labels.front() == label_of(low);
    return visited == labels && found == rows && tally.rows == rows.size() &&
           tally.values == labels.size() &&
           (low >= high || index.find(order(), interval.low).has_value() == holds_low);
  }

  /// The numbers of segments, flat buckets and dict buckets.
  std::string shape() const {
    const auto census = index.census();
    return std::to_string(census.segments) + ' ' + std::to_string(census.flat_buckets) + ' ' +
           std::to_string(census.dict_buckets);
  }

  /// Codes run against the order of their texts, which are too long to be stored inline.
  static Label label_of(std::size_t value) { return kIsText ? kValues - 1 - value : value; }

  static Order order() {
    if constexpr (kIsText) {
      static const Dictionary texts = [] {
        Dictionary all;
        for (std::size_t code = 0; code < kValues; ++code) {
          all.add("a long shared prefix " + std::to_string(900'000 - code));
        }
        return all;
      }();
      return {&texts};
    } else {
      return {};
    }
  }

  BucketIndex<Order> index;
  std::set<std::pair<std::size_t, Row>> pairs;

 private:
  static constexpr bool kIsText = std::same_as<Order, TextOrder>;
};

}  // namespace tamis::detail
