// The members of BucketIndex that step from bucket to bucket. Only bucket_index.cc includes this.
#pragma once

#include <iterator>
#include <optional>
#include <span>

#include "storage/attributes/buckets/bucket_index.h"

namespace tamis::detail {

/// A bucket, and the way to its neighbours.
template <class Order>
class BucketIndex<Order>::Cursor {
 public:
  /// The bucket that covers `sought`, or with nothing the last.
  Cursor(const BucketIndex& index, std::optional<SearchKey> sought)
      : segments_(index.segments_.get()), bucket_(&index.only_) {
    if (segments_ == nullptr) return;
    segment_ = sought ? segments_->covering(*sought) : std::prev(segments_->end());
    range_ = sought ? buckets().covering(*sought) : std::prev(buckets().end());
    bucket_ = &range_->second;
    if (segments_->size() > kMostSegmentsInCache) bucket_->prefetch();
  }

  const Bucket& operator*() const { return *bucket_; }
  const Bucket* operator->() const { return bucket_; }

  // If either returns false there is no such bucket, and the cursor is spent.

  bool next() {
    if (segments_ == nullptr) return false;
    if (++range_ == buckets().end()) {
      if (++segment_ == segments_->end()) return false;
      range_ = buckets().begin();
    }
    bucket_ = &range_->second;
    return true;
  }

  bool previous() {
    if (segments_ == nullptr) return false;
    if (range_ == buckets().begin()) {
      if (segment_ == segments_->begin()) return false;
      --segment_;
      range_ = buckets().end();
    }
    bucket_ = &(--range_)->second;
    return true;
  }

 private:
  const Buckets& buckets() const { return *segment_->second.buckets; }

  // The iterators mean nothing while this is null.
  const Segments* segments_;
  typename Segments::const_iterator segment_;
  typename Buckets::const_iterator range_;
  const Bucket* bucket_;
};

template <class Order>
auto BucketIndex<Order>::find(Order order, SearchKey sought) const -> std::optional<Found> {
  const Bucket& bucket = *Cursor{*this, sought};
  const Found found{&bucket, rank_of(order, bucket, sought)};
  if (found.value == bucket.labels().size() || order(found.label()) != sought) return std::nullopt;
  return found;
}

template <class Order>
auto BucketIndex<Order>::find_at_most(Order order, SearchKey sought) const -> std::optional<Found> {
  Cursor at{*this, sought};
  if (const std::size_t end = rank_above(order, *at, sought)) return Found{&*at, end - 1};
  if (!at.previous()) return std::nullopt;
  return Found{&*at, at->labels().size() - 1};
}

template <class Order>
void BucketIndex<Order>::walk(Order order, SearchKey low, std::optional<SearchKey> high,
                              Direction direction, RowSink& sink) const {
  if ((!segments_ && only_.tally().rows == 0) || (high && *high < low)) return;
  RowFeed feed{sink};
  direction.descending ? walk_down(order, low, high, direction.first_row, feed)
                       : walk_up(order, low, high, direction.first_row, feed);
}

template <class Order>
void BucketIndex<Order>::walk_up(Order order, SearchKey low, std::optional<SearchKey> high,
                                 Row first_row, RowFeed& feed) const {
  Cursor at{*this, low};
  std::size_t begin = rank_of(order, *at, low);
  if (first_row != 0 && begin < at->labels().size() && order(at->labels()[begin]) == low) {
    if (!at->rows_of(begin++).walk(first_row, feed)) return;
  }
  for (bool goes_on = true; goes_on; begin = 0) {
    const std::span<const Label> labels = at->labels();
    const bool is_last = high && *high <= order(labels.back());
    if (!at->walk_up(begin, is_last ? rank_above(order, *at, *high) : labels.size(), feed)) return;
    goes_on = !is_last && at.next();
  }
  feed.flush();
}

template <class Order>
void BucketIndex<Order>::walk_down(Order order, SearchKey low, std::optional<SearchKey> high,
                                   Row first_row, RowFeed& feed) const {
  Cursor at{*this, high};
  std::size_t end = high ? rank_above(order, *at, *high) : at->labels().size();
  if (first_row != 0 && end > 0 && order(at->labels()[end - 1]) == high) {
    if (!at->rows_of(--end).walk(first_row, feed)) return;
  }
  while (true) {
    const bool is_last = order(at->labels().front()) <= low;
    if (!at->walk_down(is_last ? rank_of(order, *at, low) : 0, end, feed)) return;
    if (is_last || !at.previous()) break;
    end = at->labels().size();
  }
  feed.flush();
}

}  // namespace tamis::detail
