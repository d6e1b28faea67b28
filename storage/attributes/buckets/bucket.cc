#include "storage/attributes/buckets/bucket.h"

#include <algorithm>

#include <tamis/detail/parallel.h>

namespace tamis::detail {
namespace {

// Bulk loads leave a little room, so that the next insertion does not split a bucket.
constexpr std::size_t kBulkLoadRows = FlatBucket::kMostRows - 8;
constexpr std::size_t kBulkLoadValues = DictBucket::kMostValues - 8;
constexpr std::size_t kRowsPerTask = 65536;

bool is_frequent(const Groups& groups, std::size_t value) {
  return groups.rows_of(value).size() > Bucket::kMostRowsOfRareValue;
}

/// Where the bucket that starts at value `begin` ends.
std::size_t end_of_bucket(const Groups& groups, std::size_t begin) {
  const bool frequent = is_frequent(groups, begin);
  std::size_t end = begin + 1;
  while (end < groups.size() && is_frequent(groups, end) == frequent &&
         (frequent ? end - begin < kBulkLoadValues
                   : groups.starts[end + 1] - groups.starts[begin] <= kBulkLoadRows)) {
    ++end;
  }
  return end;
}

}  // namespace

std::vector<Bucket> Bucket::pack(const Groups& groups) {
  std::vector<std::size_t> first_values{0};
  std::vector<std::size_t> first_buckets{0};
  while (first_values.back() < groups.size()) {
    const std::size_t end = end_of_bucket(groups, first_values.back());
    const std::size_t task_start = groups.starts[first_values[first_buckets.back()]];
    if (end == groups.size() || groups.starts[end] - task_start >= kRowsPerTask) {
      first_buckets.push_back(first_values.size());
    }
    first_values.push_back(end);
  }
  std::vector<Bucket> buckets(first_values.size() - 1);
  parallel_for(first_buckets.size() - 1, [&](std::size_t task) {
    for (std::size_t i = first_buckets[task]; i < first_buckets[task + 1]; ++i) {
      const std::size_t begin = first_values[i];
      const std::size_t end = first_values[i + 1];
      buckets[i] = is_frequent(groups, begin) ? Bucket{DictBucket{groups, begin, end}}
                                              : Bucket{FlatBucket{groups, begin, end}};
    }
  });
  return buckets;
}

void Bucket::flatten_if_within(std::size_t rows) {
  const auto* dict = std::get_if<DictBucket>(&form_);
  if (dict == nullptr || dict->tally().rows == 0 || dict->tally().rows > rows) return;
  const Groups groups = dict->groups();
  form_ = FlatBucket{groups, 0, groups.size()};
}

bool Bucket::convert_if_dominated() {
  const auto* flat = std::get_if<FlatBucket>(&form_);
  if (flat == nullptr || flat->tally().rows - flat->tally().values < kMostRowsOfRareValue) {
    return false;
  }
  for (std::size_t value = 0; value < flat->labels().size(); ++value) {
    if (flat->count(value, value + 1) > kMostRowsOfRareValue) {
      form_ = DictBucket{flat->groups(), 0, flat->labels().size()};
      return true;
    }
  }
  return false;
}

std::pair<Bucket, Bucket> Bucket::halves() const {
  TAMIS_ASSERT(full() && labels().size() > 1);
  const std::size_t values = labels().size();
  if (const auto* dict = std::get_if<DictBucket>(&form_)) {
    std::pair both{Bucket{DictBucket{*dict, 0, values / 2}},
                   Bucket{DictBucket{*dict, values / 2, values}}};
    both.first.flatten_if_within(kMostRowsOfRareValue);
    both.second.flatten_if_within(kMostRowsOfRareValue);
    return both;
  }
  // No value has over half the rows, so this cut leaves some on each side.
  const auto& flat = std::get<FlatBucket>(form_);
  const std::size_t cut = count_passing(
      values, [&](std::size_t value) { return flat.count(0, value) < FlatBucket::kMostRows / 2; });
  return {Bucket{FlatBucket{flat, 0, cut}}, Bucket{FlatBucket{flat, cut, values}}};
}

}  // namespace tamis::detail
