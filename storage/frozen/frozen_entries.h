#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "storage/attributes/composites/entry.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/frozen/section.h"

namespace tamis::detail {

/// A composite's entries as one ascending array, read in place.
class FrozenEntries {
 public:
  class Cursor;

  static SharedBytes write(std::span<const Key> entries);
  /// Checks that the entries ascend, and that each has a row in use to itself.
  FrozenEntries(SectionReader section, const EntryOrder& order, const RowTable& in_use);

 private:
  static constexpr std::size_t kGuideStep = 16;

  std::span<const Key> entries_;
  // A binary search of the whole array would miss the cache at most steps. So the last guide has
  // every kGuideStep-th entry, each other guide is the same for the next, and the first has at most
  // kGuideStep entries. With no more entries than that, there is none.
  std::vector<std::vector<Key>> guides_;
};

/// For EntryWalk, to which the whole array is one run.
class FrozenEntries::Cursor {
 public:
  explicit Cursor(const FrozenEntries& entries) noexcept : source_(entries) {}

  template <class Bound>
  EntryRun seek(const Bound& bound) const {
    const std::size_t width = bound.width();
    std::size_t first = 0;
    const auto count_in = [&](std::span<const Key> level) {
      const std::size_t count = std::min(kGuideStep, level.size() / width - first);
      prefetch_bytes(level.data() + first * width, count * width * sizeof(Key));
      return count;
    };
    for (const std::vector<Key>& guide : source_.guides_) {
      first = (first + last_before(bound, &guide[first * width], count_in(guide))) * kGuideStep;
    }
    const std::span<const Key> all = source_.entries_;
    first += count_before(bound, all.data() + first * width, count_in(all));
    return {all.data(), all.data() + first * width, all.data() + all.size()};
  }

  static EntryRun next_run() noexcept { return {}; }
  static EntryRun previous_run() noexcept { return {}; }

 private:
  const FrozenEntries& source_;
};

}  // namespace tamis::detail
