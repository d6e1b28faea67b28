#include "storage/attributes/buckets/bucket_index.h"

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

/// The number of the bucket's first value at or above `sought`. Free of unpredictable branches.
template <class Order>
std::size_t rank_of(Order order, const Bucket& bucket, typename Order::SearchKey sought) {
  const std::span<const Label> labels = bucket.labels();
  if (labels.empty()) return 0;
  std::size_t first = 0;
  for (std::size_t count = labels.size(); count > 1; count -= count / 2) {
    first += order(labels[first + count / 2 - 1]) < sought ? count / 2 : 0;
  }
  return first + (order(labels[first]) < sought ? 1 : 0);
}

}  // namespace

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
void BucketIndex<Order>::walk(Order order, const Interval& interval, OnSegment on_segment,
                              OnValues on_values) const {
  const auto& [low, high] = interval;
  if (!segments_ || (high && *high <= low)) return;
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
  walk(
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
  walk(
      order, interval, [](const Segment&) { return false; },
      [&](const Bucket& bucket, std::size_t begin, std::size_t end) {
        bucket.collect(begin, end, out);
      });
}

template <class Order>
void BucketIndex<Order>::for_each_label(Order order, const Interval& interval,
                                        const std::function<void(Label)>& visit) const {
  walk(
      order, interval, [](const Segment&) { return false; },
      [&](const Bucket& bucket, std::size_t begin, std::size_t end) {
        for (const Label label : bucket.labels().subspan(begin, end - begin)) visit(label);
      });
}

template <class Order>
auto BucketIndex<Order>::find(Order order, SearchKey sought) const -> std::optional<Found> {
  if (!segments_) return std::nullopt;
  const Bucket& bucket = segments_->covering(sought)->second.buckets->covering(sought)->second;
  const Found found{&bucket, rank_of(order, bucket, sought)};
  if (found.value == bucket.labels().size() || order(found.label()) != sought) return std::nullopt;
  return found;
}

template <class Order>
auto BucketIndex<Order>::census() const -> Census {
  if (!segments_) return {};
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
  if (!segments_) return;
  TAMIS_CHECK(segments_->size() != 0 && segments_->begin()->first == Bound{});
  std::optional<SearchKey> previous;
  for (const auto& [lowest, segment] : *segments_) {
    TAMIS_CHECK(segment.buckets->size() != 0 && segment.buckets->begin()->first == Bound{});
    Tally sum;
    for (const auto& [bound, bucket] : *segment.buckets) {
      bucket.check_invariants();
      TAMIS_CHECK(bucket.tally().rows != 0);
      sum += bucket.tally();
      for (const Label label : bucket.labels()) {
        TAMIS_CHECK(!previous || *previous < order(label));
        previous = order(label);
      }
      for (const Label label : {bucket.labels().front(), bucket.labels().back()}) {
        TAMIS_CHECK(&segments_->covering(order(label))->second == &segment);
        TAMIS_CHECK(&segment.buckets->covering(order(label))->second == &bucket);
      }
    }
    TAMIS_CHECK(sum == segment.tally);
  }
}

template <class Order>
void BucketIndex<Order>::split_bucket(Order order, Segment& segment, const Bucket& bucket) {
  Buckets& buckets = segment.buckets.owned();
  auto [lower, upper] = bucket.halves();
  Bound bound{order(upper.labels().front())};
  buckets.split(std::move(bound), std::move(lower), std::move(upper));
  if (buckets.size() <= kMostBucketsInSegment) return;
  const auto middle = std::next(buckets.begin(), kMostBucketsInSegment / 2);
  segments_.owned().split(middle->first, Segment::of(buckets.begin(), middle),
                          Segment::of(middle, buckets.end()));
}

template <class Order>
void BucketIndex<Order>::insert(Order order, Label label, Row row) {
  if (!segments_) {
    Groups only;
    only.add(label, {&row, 1});
    *this = BucketIndex{order, only};
    return;
  }
  const SearchKey sought = order(label);
  while (true) {
    Segment& segment = segments_.write().covering(sought)->second;
    Bucket& bucket = segment.buckets.write().covering(sought)->second;
    if (!bucket.full()) {
      const std::size_t values = bucket.tally().values;
      bucket.insert(rank_of(order, bucket, sought), label, row);
      segment.tally += {1, bucket.tally().values - values};
      return;
    }
    if (!bucket.convert_if_dominated()) split_bucket(order, segment, bucket);
  }
}

template <class Order>
void BucketIndex<Order>::prepare_erase(Order order, Label label, Row row) {
  TAMIS_ASSERT(find(order, order(label)).has_value());
  const SearchKey sought = order(label);
  Segment& segment = segments_.write().covering(sought)->second;
  Bucket& bucket = segment.buckets.write().covering(sought)->second;
  bucket.prepare_erase(rank_of(order, bucket, sought), row);
}

template <class Order>
void BucketIndex<Order>::erase(Order order, Label label, Row row) noexcept {
  TAMIS_ASSERT(find(order, order(label)).has_value());
  const SearchKey sought = order(label);
  const auto segment = segments_.owned().covering(sought);
  Tally& tally = segment->second.tally;
  Buckets& buckets = segment->second.buckets.owned();
  const auto range = buckets.covering(sought);
  Bucket& bucket = range->second;

  const std::size_t values = bucket.tally().values;
  bucket.erase(rank_of(order, bucket, sought), row);
  tally.values -= values - bucket.tally().values;
  --tally.rows;

  if (bucket.tally().rows == 0) buckets.remove(range);
  if (tally.rows == 0) segments_.owned().remove(segment);
  if (segments_->size() == 0) segments_ = {};
}

template class BucketIndex<LabelOrder>;
template class BucketIndex<TextOrder>;

}  // namespace tamis::detail
