#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>

#include "storage/attributes/buckets/bucket.h"
#include "storage/attributes/buckets/label_search.h"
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

/// The bucket of a label, found once for all the steps of a write. It lasts until its index is
/// copied, or a bucket is added or removed.
struct Site {
  /// Null until it is found.
  Bucket* bucket = nullptr;
  /// That of the bucket's segment, if it is in one.
  Tally* tally = nullptr;
  Label label = 0;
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

  /// Gives the sink the rows from `low` to `high` inclusive, or to the very end.
  void walk(Order order, SearchKey low, std::optional<SearchKey> high, Direction direction,
            RowSink& sink) const;

  /// One value, found without walking a range.
  struct Found {
    const Bucket* bucket;
    std::size_t value;

    Label label() const noexcept { return bucket->labels()[value]; }
    ValueRows rows() const noexcept { return bucket->rows_of(value); }
  };
  std::optional<Found> find(Order order, SearchKey sought) const;
  /// The last value at or below `sought`.
  std::optional<Found> find_at_most(Order order, SearchKey sought) const;

  Census census() const;
  void check_invariants(Order order) const;

  /// Unshares the way to the label's bucket, and starts to fetch the bucket. A write that locates
  /// all its labels first waits for memory once rather than for each.
  Site locate(Order order, Label label) {
    if (!segments_) return {&only_, nullptr, label};
    Segments& segments = segments_.write();
    Segment& segment = segments.covering(order(label))->second;
    Bucket& bucket = segment.buckets.write().covering(order(label))->second;
    if (segments.size() > kMostSegmentsInCache) bucket.prefetch();
    return {&bucket, &segment.tally, label};
  }

  /// The pair must be absent. If this throws, the pairs are unchanged. Returns whether other sites
  /// are still good; after an exception they are not.
  bool insert(Order order, Site site, Row row) {
    const bool has_room = !site.bucket->full();
    if (!has_room) [[unlikely]]
      site = make_room(order, site.label);
    const std::size_t values = site.bucket->tally().values;
    site.bucket->insert(rank_of(order, *site.bucket, order(site.label)), site.label, row);
    if (site.tally != nullptr) *site.tally += {1, site.bucket->tally().values - values};
    return has_room;
  }

  /// The pair must be present. Does all the copying that erasing it needs.
  void prepare_erase(Order order, const Site& site, Row row) {
    TAMIS_ASSERT(find(order, order(site.label)).has_value());
    // A flat bucket is unshared whole, whichever value the row has.
    Bucket& bucket = *site.bucket;
    bucket.prepare_erase(bucket.is_dict() ? rank_of(order, bucket, order(site.label)) : 0, row);
  }

  /// The pair must have been inserted or prepared since the index was last copied.
  void erase(Order order, const Site& site, Row row) noexcept {
    TAMIS_ASSERT(find(order, order(site.label)).has_value());
    Bucket& bucket = *site.bucket;
    const std::size_t values = bucket.tally().values;
    bucket.erase(rank_of(order, bucket, order(site.label)), row);
    const Tally left = bucket.tally();
    if (site.tally != nullptr) {
      site.tally->values -= values - left.values;
      --site.tally->rows;
    }
    if (left.rows == 0) [[unlikely]]
      remove_bucket(order, site.label);
  }

  // The same three, for a write that keeps no site.

  void insert(Order order, Label label, Row row) { insert(order, locate(order, label), row); }
  void prepare_erase(Order order, Label label, Row row) {
    prepare_erase(order, locate(order, label), row);
  }
  void erase(Order order, Label label, Row row) noexcept {
    TAMIS_ASSERT(!segments_.shared());
    erase(order, locate(order, label), row);
  }

 private:
  /// Fetching ahead only costs time while an index is this small.
  static constexpr std::size_t kMostSegmentsInCache = 1;

  using Bound = typename Order::Bound;
  using Buckets = RangeMap<Bound, Bucket>;

  struct Segment {
    static Segment of(typename Buckets::const_iterator first,
                      typename Buckets::const_iterator last);

    Cow<Buckets> buckets;
    Tally tally;
  };
  using Segments = RangeMap<Bound, Segment>;
  class Cursor;

  /// Calls `on_values(bucket, begin, end)` for the values in the interval, in order. A segment that
  /// lies wholly inside is first offered to `on_segment`, and skipped if that returns true.
  template <class OnSegment, class OnValues>
  void visit_values(Order order, const Interval& interval, OnSegment on_segment,
                    OnValues on_values) const;

  void walk_up(Order order, SearchKey low, std::optional<SearchKey> high, Row first_row,
               RowFeed& feed) const;
  void walk_down(Order order, SearchKey low, std::optional<SearchKey> high, Row first_row,
                 RowFeed& feed) const;

  /// Converts or splits the label's bucket until it is not full.
  Site make_room(Order order, Label label);
  void split_bucket(Order order, Label label);
  void remove_bucket(Order order, Label label) noexcept;

  // Absent until the first bucket splits, and once there are no pairs; none of its segments or
  // buckets is empty. Labels strictly ascend through
  // the buckets, and each lies in the range of its bucket and in that of its segment. A segment's
  // tally is the sum of its buckets'. It may have too many of them after a failed split.
  Cow<Segments> segments_;
  // All the pairs while there are no segments, and otherwise none.
  Bucket only_;
};

inline BucketIndex<LabelOrder>::Interval interval_of(KeyRange labels) {
  if (labels.high == UINT64_MAX) return {labels.low, std::nullopt};
  return {labels.low, labels.high + 1};
}

extern template class BucketIndex<LabelOrder>;
extern template class BucketIndex<TextOrder>;

}  // namespace tamis::detail
