#include "storage/attributes/buckets/bucket_index.h"

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include <tamis/detail/assert.h>

#include "storage/attributes/buckets/bucket_walks-inl.h"

namespace tamis::detail {

template <class Order>
auto BucketIndex<Order>::Segment::of(typename Buckets::const_iterator first,
                                     typename Buckets::const_iterator last) -> Segment {
  Segment segment{Cow<Buckets>::make(first, last), {}};
  for (; first != last; ++first) segment.tally += first->second.tally();
  return segment;
}

template <class Order>
BucketIndex<Order>::BucketIndex(Order order, const Groups& groups) {
  constexpr std::size_t kBulkLoadBuckets = kMostBucketsInSegment * 3 / 4;
  std::vector<Bucket> buckets = Bucket::pack(groups);
  if (buckets.size() == 1) {
    only_ = std::move(buckets.front());
    return;
  }
  const auto bound_of = [&](std::size_t i) { return Bound{order(buckets[i].labels().front())}; };
  for (std::size_t first = 0; first < buckets.size(); first += kBulkLoadBuckets) {
    Bound lowest = bound_of(first);
    Segment segment;
    for (std::size_t i = first; i < std::min(first + kBulkLoadBuckets, buckets.size()); ++i) {
      segment.tally += buckets[i].tally();
      Bound bound = bound_of(i);
      segment.buckets.write().append(std::move(bound), std::move(buckets[i]));
    }
    segments_.write().append(std::move(lowest), std::move(segment));
  }
}

template <class Order>
template <class OnSegment, class OnValues>
void BucketIndex<Order>::visit_values(Order order, const Interval& interval, OnSegment on_segment,
                                      OnValues on_values) const {
  const auto& [low, high] = interval;
  if (high && *high <= low) return;
  if (!segments_) {
    const std::size_t begin = rank_of(order, only_, low);
    const std::size_t end = high ? rank_of(order, only_, *high) : only_.tally().values;
    if (begin < end) on_values(only_, begin, end);
    return;
  }
  const auto first_segment = segments_->covering(low);
  const auto last_segment = high ? segments_->covering(*high) : segments_->end();
  for (auto segment = first_segment; segment != segments_->end(); ++segment) {
    const bool is_first = segment == first_segment;
    const bool is_last = segment == last_segment;
    if (!is_first && !is_last && on_segment(segment->second)) continue;
    const Buckets& buckets = *segment->second.buckets;
    const auto first = is_first ? buckets.covering(low) : buckets.begin();
    const auto last = is_last ? buckets.covering(*high) : buckets.end();
    for (auto range = first; range != buckets.end(); ++range) {
      const Bucket& bucket = range->second;
      const std::size_t begin = is_first && range == first ? rank_of(order, bucket, low) : 0;
      const std::size_t end = range == last ? rank_of(order, bucket, *high) : bucket.tally().values;
      if (begin < end) on_values(bucket, begin, end);
      if (range == last) return;
    }
  }
}

template <class Order>
Tally BucketIndex<Order>::tally(Order order, const Interval& interval) const {
  Tally total;
  visit_values(
      order, interval,
      [&](const Segment& segment) {
        total += segment.tally;
        return true;
      },
      [&](const Bucket& bucket, std::size_t begin, std::size_t end) {
        total += {bucket.count(begin, end), end - begin};
      });
  return total;
}

template <class Order>
void BucketIndex<Order>::collect(Order order, const Interval& interval, Postings& out) const {
  visit_values(
      order, interval, [](const Segment&) { return false; },
      [&](const Bucket& bucket, std::size_t begin, std::size_t end) {
        bucket.collect(begin, end, out);
      });
}

template <class Order>
void BucketIndex<Order>::for_each_label(Order order, const Interval& interval,
                                        const std::function<void(Label)>& visit) const {
  visit_values(
      order, interval, [](const Segment&) { return false; },
      [&](const Bucket& bucket, std::size_t begin, std::size_t end) {
        for (const Label label : bucket.labels().subspan(begin, end - begin)) visit(label);
      });
}

template <class Order>
auto BucketIndex<Order>::census() const -> Census {
  if (!segments_) {
    if (only_.tally().rows == 0) return {};
    return {1, only_.is_dict() ? 0U : 1U, only_.is_dict() ? 1U : 0U, only_.bytes()};
  }
  Census census{.segments = segments_->size(), .bytes = segments_->bytes()};
  for (const auto& [lowest, segment] : *segments_) {
    census.bytes += segment.buckets->bytes();
    for (const auto& [bound, bucket] : *segment.buckets) {
      ++(bucket.is_dict() ? census.dict_buckets : census.flat_buckets);
      census.bytes += bucket.bytes();
    }
  }
  return census;
}

template <class Order>
void BucketIndex<Order>::check_invariants(Order order) const {
  std::optional<SearchKey> previous;
  const auto check_bucket = [&](const Bucket& bucket) {
    bucket.check_invariants();
    for (const Label label : bucket.labels()) {
      TAMIS_CHECK(!previous || *previous < order(label));
      previous = order(label);
    }
  };
  check_bucket(only_);
  if (!segments_) return;
  TAMIS_CHECK(!previous && segments_->size() != 0 && segments_->begin()->first == Bound{});
  for (const auto& [lowest, segment] : *segments_) {
    TAMIS_CHECK(segment.buckets->size() != 0 && segment.buckets->begin()->first == Bound{});
    Tally sum;
    for (const auto& [bound, bucket] : *segment.buckets) {
      check_bucket(bucket);
      TAMIS_CHECK(bucket.tally().rows != 0);
      sum += bucket.tally();
      for (const Label label : {bucket.labels().front(), bucket.labels().back()}) {
        TAMIS_CHECK(&segments_->covering(order(label))->second == &segment);
        TAMIS_CHECK(&segment.buckets->covering(order(label))->second == &bucket);
      }
    }
    TAMIS_CHECK(sum == segment.tally);
  }
}

template <class Order>
Site BucketIndex<Order>::make_room(Order order, Label label) {
  while (true) {
    const Site site = locate(order, label);
    if (!site.bucket->full()) return site;
    if (!site.bucket->convert_if_dominated()) split_bucket(order, label);
  }
}

template <class Order>
void BucketIndex<Order>::split_bucket(Order order, Label label) {
  if (!segments_) {
    Segment segment{{}, only_.tally()};
    segment.buckets.write().append({}, only_);
    Cow<Segments> segments;
    segments.write().append({}, std::move(segment));
    segments_ = std::move(segments);
    only_ = {};
  }
  Buckets& buckets = segments_.owned().covering(order(label))->second.buckets.owned();
  auto [lower, upper] = buckets.covering(order(label))->second.halves();
  Bound bound{order(upper.labels().front())};
  buckets.split(std::move(bound), std::move(lower), std::move(upper));
  if (buckets.size() <= kMostBucketsInSegment) return;
  const auto middle = std::next(buckets.begin(), kMostBucketsInSegment / 2);
  segments_.owned().split(middle->first, Segment::of(buckets.begin(), middle),
                          Segment::of(middle, buckets.end()));
}

template <class Order>
void BucketIndex<Order>::remove_bucket(Order order, Label label) noexcept {
  if (!segments_) return void(only_ = {});
  const auto segment = segments_.owned().covering(order(label));
  Buckets& buckets = segment->second.buckets.owned();
  buckets.remove(buckets.covering(order(label)));
  if (buckets.size() == 0) segments_.owned().remove(segment);
  if (segments_->size() == 0) segments_ = {};
}

template class BucketIndex<LabelOrder>;
template class BucketIndex<TextOrder>;

}  // namespace tamis::detail
