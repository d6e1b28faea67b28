// The walks of CompositeReader, over entries in any container.
//
// A container offers a `Cursor`, made from it, with three members that each return an EntryRun:
// `seek(bound)` gives the run around that place; `next_run()` the following one, at its beginning;
// and `previous_run()` the preceding one, at its end. Past either end the run is empty.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/attributes/composites/entry.h"
#include "storage/attributes/ids/postings.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// One walk. The members that return a bool say whether the sink wants more.
template <class Entries, class Bound>
class EntryWalk {
 public:
  EntryWalk(const Entries& entries, const EntryOrder& order, RowSink& sink)
      : entries_(entries), order_(order), sink_(sink) {}

  /// The texts are those that an end of `next` stands for if it is `EntryBound::kGivenText`.
  void run(std::span<const Key> prefix, std::optional<KeyRange> next, Direction direction,
           std::string_view low_text = {}, std::string_view high_text = {}) {
    const std::size_t given = prefix.size() + (next ? 1 : 0);
    TAMIS_ASSERT(!prefix.empty() && given <= members());
    TAMIS_ASSERT(!next || given == members() || direction.first_row == 0);
    EntryWords low;
    EntryWords high;
    for (std::size_t member = 0; member < members(); ++member) {
      if (member < prefix.size()) {
        low[member] = high[member] = prefix[member];
      } else {
        low[member] = member < given ? next->low : Bound::lowest_key(order_, member);
        high[member] = member < given ? next->high : kAbsent;
      }
    }
    const Bound end{order_, high.data(), tail_of(members() - given, kPastRows), high_text};
    const Row first_row = next ? direction.first_row : 0;
    if (!next || !direction.descending) {
      if (ascend({order_, low.data(), first_row, low_text}, end)) flush();
      return;
    }
    const Bound start{order_, low.data(), 0, low_text};
    if (first_row != 0 && !ascend({order_, high.data(), first_row, high_text}, end)) return;
    const Bound top = first_row != 0 ? Bound{order_, high.data(), 0, high_text} : end;
    if (descend(top, start, given == members())) flush();
  }

 private:
  using Cursor = typename Entries::Cursor;

  // Most walks want a few rows, and should not pay for gathering more.
  static constexpr std::size_t kFirstBatch = 8;
  static constexpr std::size_t kBatchGrowth = 4;
  static constexpr std::size_t kLargestBatch = 128;
  /// More ties than this are not turned round in a buffer, but sought and walked upwards.
  static constexpr std::size_t kMostTiesBuffered = 16;

  std::size_t members() const noexcept { return Bound::members(order_); }

  bool flush() {
    const std::size_t count = std::exchange(count_, 0);
    batch_ = std::min(batch_ * kBatchGrowth, kLargestBatch);
    return count == 0 || sink_.take({rows_.data(), count});
  }

  bool add(const Key* entry) {
    rows_[count_++] = row_in(entry[members()]);
    return count_ < batch_ || flush();
  }

  bool same_keys(const Key* a, const Key* b) const noexcept {
    for (std::size_t member = members(); member-- != 0;) {
      if (a[member] != b[member]) return false;
    }
    return true;
  }

  bool ascend(const Bound from, const Bound to) {
    Cursor cursor{entries_};
    EntryRun run = cursor.seek(from);
    do {
      for (const Key* entry = run.at; entry != run.end; entry += to.width()) {
        if (!to.follows(entry)) return true;
        if (!add(entry)) return false;
      }
      run = cursor.next_run();
    } while (run.at != run.end);
    return true;
  }

  bool descend(const Bound from, const Bound to, bool ties_ascend) {
    Cursor cursor{entries_};
    EntryRun run = cursor.seek(from);
    const auto step_down = [&]() -> const Key* {
      if (run.at == run.begin) run = cursor.previous_run();
      return run.at == run.begin ? nullptr : run.at -= to.width();
    };
    const Key* lower = step_down();
    while (lower != nullptr && !to.follows(lower)) {
      const Key* const entry = std::exchange(lower, step_down());
      std::array<const Key*, kMostTiesBuffered> ties;
      std::size_t tied = 0;
      while (ties_ascend && lower != nullptr && same_keys(lower, entry) && tied < ties.size()) {
        ties[tied++] = std::exchange(lower, step_down());
      }
      if (tied == ties.size()) [[unlikely]] {
        const Bound first{order_, entry, 0};
        if (!ascend(first, {order_, entry, tail_of(0, kPastRows)})) return false;
        run = cursor.seek(first);
        lower = step_down();
        continue;
      }
      while (tied != 0) {
        if (!add(ties[--tied])) return false;
      }
      if (!add(entry)) return false;
    }
    return true;
  }

  const Entries& entries_;
  const EntryOrder& order_;
  RowSink& sink_;
  // The first `count_` rows, fewer than `batch_`, wait to be handed over.
  std::size_t count_ = 0;
  std::size_t batch_ = kFirstBatch;
  std::array<Row, kLargestBatch> rows_;
};

/// See CompositeReader::walk.
template <class Entries>
void walk_entries(const Entries& entries, const EntryOrder& order, std::span<const Key> prefix,
                  std::optional<KeyRange> next, Direction direction, RowSink& sink) {
  if (next && next->low > next->high) return;
  if (order.is_plain_pair()) {
    EntryWalk<Entries, PairBound>{entries, order, sink}.run(prefix, next, direction);
  } else {
    EntryWalk<Entries, EntryBound>{entries, order, sink}.run(prefix, next, direction);
  }
}

/// See CompositeReader::walk_texts.
template <class Entries>
void walk_entries_by_text(const Entries& entries, const EntryOrder& order,
                          std::span<const Key> prefix, std::string_view low,
                          std::optional<std::string_view> high, Direction direction,
                          RowSink& sink) {
  TAMIS_ASSERT(prefix.size() < order.members && order.texts[prefix.size()] != nullptr);
  if (high && *high < low) return;
  if (!high && direction.descending) direction.first_row = 0;
  const KeyRange next{
      low.empty() && direction.first_row == 0 ? EntryBound::kBeforeTexts : EntryBound::kGivenText,
      high ? EntryBound::kGivenText : kAbsent};
  EntryWalk<Entries, EntryBound>{entries, order, sink}.run(prefix, next, direction, low,
                                                           high.value_or(std::string_view{}));
}

}  // namespace tamis::detail
