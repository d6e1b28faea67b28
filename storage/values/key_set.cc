#include "storage/values/key_set.h"

#include <utility>

namespace tamis::detail {

KeySet::KeySet(Ranges ranges) : ranges_(std::move(ranges)) {
  if (ranges_.size() < 2) return;
  const auto starts_lower = [](const KeyRange& a, const KeyRange& b) { return a.low < b.low; };
  if (!std::is_sorted(ranges_.begin(), ranges_.end(), starts_lower)) {
    std::sort(ranges_.begin(), ranges_.end(), starts_lower);
  }
  auto last = ranges_.begin();
  for (const KeyRange& range : ranges_) {
    if (range.low <= last->high || range.low - last->high == 1) {
      last->high = std::max(last->high, range.high);
    } else {
      *++last = range;
    }
  }
  ranges_.erase(last + 1, ranges_.end());
}

KeySet KeySet::complement() const {
  KeySet gaps;
  Key next = 0;
  for (const KeyRange& range : ranges_) {
    if (range.low > next) gaps.ranges_.push_back({next, range.low - 1});
    if (range.high == UINT64_MAX) return gaps;
    next = range.high + 1;
  }
  gaps.ranges_.push_back({next, UINT64_MAX});
  return gaps;
}

}  // namespace tamis::detail
