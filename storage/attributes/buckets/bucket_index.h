#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include <tamis/detail/cow.h>

#include "storage/attributes/buckets/bucket.h"
#include "storage/attributes/buckets/range_map.h"
#include "storage/attributes/columns/dictionary.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// Labels in their own order.
struct LabelOrder {
  using Bound = Label;
  using SearchKey = Label;

  SearchKey operator()(Label label) const noexcept { return label; }
};

/// Labels that are dictionary codes, in the order of their texts.
struct TextOrder {
  using Bound = std::string;
  using SearchKey = std::string_view;

  SearchKey operator()(Label label) const noexcept { return dictionary->text(label); }

  const Dictionary* dictionary;
};

/// A set of (label, row) pairs: B-trees from the lower bound of a range to its bucket.
///
/// The buckets are spread over segments, each a B-tree with its own totals, under one more B-tree.
/// So the first write after a copy duplicates two small trees rather than one entry for each
/// bucket, and counting a wide range skips whole segments.
template <class Order>
class BucketIndex {
 public:
  using SearchKey = typename Order::SearchKey;

  static constexpr std::size_t kMostBucketsInSegment = 256;

  /// From `low` up to but without `high`, or to the very end.
  struct Interval {
    SearchKey low{};
    std::optional<SearchKey> high;
  };

  struct Census {
    std::size_t segments = 0;
    std::size_t flat_buckets = 0;
    std::size_t dict_buckets = 0;
    std::size_t bytes = 0;
  };

  BucketIndex() = default;
  /// The groups must be in the order's order.
  BucketIndex(Order order, const Groups& groups);

  Tally tally(Order order, const Interval& interval) const;
  void collect(Order order, const Interval& interval, Postings& out) const;
  void for_each_label(Order order, const Interval& interval,
                      const std::function<void(Label)>& visit) const;

  /// One value, found without walking a range.
  struct Found {
    const Bucket* bucket;
    std::size_t value;

    Label label() const noexcept { return bucket->labels()[value]; }
    ValueRows rows() const noexcept { return bucket->rows_of(value); }
  };
  std::optional<Found> find(Order order, SearchKey sought) const;

  Census census() const;
  void check_invariants(Order order) const;

  /// The pair must be absent. If this throws, the pairs are unchanged.
  void insert(Order order, Label label, Row row);
  /// The pair must be present. Does all the copying that erasing it needs.
  void prepare_erase(Order order, Label label, Row row);
  /// The pair must have been inserted or prepared since the index was last copied.
  void erase(Order order, Label label, Row row) noexcept;

 private:
  using Bound = typename Order::Bound;
  using Buckets = RangeMap<Bound, Bucket>;

  struct Segment {
    static Segment of(typename Buckets::const_iterator first,
                      typename Buckets::const_iterator last);

    Cow<Buckets> buckets;
    Tally tally;
  };
  using Segments = RangeMap<Bound, Segment>;

  /// Calls `on_values(bucket, begin, end)` for the values in the interval, in order. A segment that
  /// lies wholly inside is first offered to `on_segment`, and skipped if that returns true.
  template <class OnSegment, class OnValues>
  void walk(Order order, const Interval& interval, OnSegment on_segment, OnValues on_values) const;

  void split_bucket(Order order, Segment& segment, const Bucket& bucket);

  // Absent while there are no pairs; no segment or bucket is empty. Labels strictly ascend through
  // the buckets, and each lies in the range of its bucket and in that of its segment. A segment's
  // tally is the sum of its buckets'. It may have too many of them after a failed split.
  Cow<Segments> segments_;
};

inline BucketIndex<LabelOrder>::Interval interval_of(KeyRange labels) {
  if (labels.high == UINT64_MAX) return {labels.low, std::nullopt};
  return {labels.low, labels.high + 1};
}

extern template class BucketIndex<LabelOrder>;
extern template class BucketIndex<TextOrder>;

}  // namespace tamis::detail
