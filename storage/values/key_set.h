#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include <boost/container/small_vector.hpp>

#include <tamis/detail/key.h>

namespace tamis::detail {

/// Both ends are included.
struct KeyRange {
  Key low;
  Key high;

  friend bool operator==(const KeyRange&, const KeyRange&) = default;
};

/// A set of keys, as ascending ranges that neither overlap nor touch. Every condition on an
/// attribute comes down to one of these.
class KeySet {
 public:
  using Ranges = boost::container::small_vector<KeyRange, 2>;

  KeySet() = default;
  /// The ranges may be in any order, and overlap.
  explicit KeySet(Ranges ranges);

  /// Appends a key, as part of the last range if it follows that.
  static void add_to(Ranges& ranges, Key key) {
    if (!ranges.empty() && ranges.back().high + 1 == key) {
      ranges.back().high = key;
    } else {
      ranges.push_back({key, key});
    }
  }

  static KeySet all() { return KeySet{{KeyRange{0, UINT64_MAX}}}; }

  std::span<const KeyRange> ranges() const noexcept { return {ranges_.data(), ranges_.size()}; }
  bool empty() const noexcept { return ranges_.empty(); }
  bool is_all() const noexcept { return !empty() && ranges_.front() == KeyRange{0, UINT64_MAX}; }

  /// The ranges that have a key from `min` to `max`.
  std::span<const KeyRange> overlapping(Key min, Key max) const noexcept {
    const std::span<const KeyRange> all = ranges();
    if (all.size() == 1) return all.first(all[0].high >= min && all[0].low <= max ? 1 : 0);
    const auto first = std::partition_point(
        all.begin(), all.end(), [=](const KeyRange& range) { return range.high < min; });
    return {first, std::partition_point(first, all.end(),
                                        [=](const KeyRange& range) { return range.low <= max; })};
  }

  bool contains(Key key) const noexcept { return !overlapping(key, key).empty(); }

  KeySet complement() const;

 private:
  Ranges ranges_;
};

}  // namespace tamis::detail
