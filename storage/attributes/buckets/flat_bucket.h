#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <tamis/detail/assert.h>
#include <tamis/detail/prefetch.h>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/ids/value_rows.h"
#include "storage/base/memory/cow_array.h"

namespace tamis::detail {

/// The (label, row) pairs of many rare values in one block, so that no value costs a container. In
/// a hashed attribute this is the hash bucket. Values are numbered in label order.
class FlatBucket {
 public:
  static constexpr std::size_t kMostRows = 128;

  FlatBucket() = default;
  /// Takes the values from `begin` up to `end`, which have at most kMostRows rows.
  FlatBucket(const Groups& groups, std::size_t begin, std::size_t end);

  /// Copies some of another bucket's values, and leaves room for more.
  FlatBucket(const FlatBucket& other, std::size_t begin, std::size_t end);

  Tally tally() const noexcept { return {rows_, values_}; }
  bool full() const noexcept { return rows_ == kMostRows; }
  std::size_t bytes() const noexcept { return block_.bytes(); }

  std::span<const Label> labels() const noexcept {
    return {reinterpret_cast<const Label*>(block_.data()), values_};
  }

  /// The rows of the values from `begin` up to `end`; those of one value ascend.
  std::span<const Row> rows(std::size_t begin, std::size_t end) const noexcept {
    TAMIS_ASSERT(begin <= end && end <= values_);
    const auto* all = reinterpret_cast<const Row*>(block_.data() + rows_offset());
    return {all + first_row(begin), all + first_row(end)};
  }

  ValueRows rows_of(std::size_t value) const noexcept { return ValueRows{rows(value, value + 1)}; }
  std::size_t count(std::size_t begin, std::size_t end) const noexcept {
    return first_row(end) - first_row(begin);
  }
  void collect(std::size_t begin, std::size_t end, Postings& out) const {
    out.runs.push_back(rows(begin, end));
  }
  /// Feeds the rows of these values, from the lowest value or the highest. False if it was stopped.
  bool walk_up(std::size_t begin, std::size_t end, RowFeed& feed) const {
    return feed.pass(rows(begin, end));
  }
  bool walk_down(std::size_t begin, std::size_t end, RowFeed& feed) const {
    for (; end > begin; --end) {
      if (!feed.add(rows(end - 1, end))) return false;
    }
    return true;
  }
  Groups groups() const;
  void check_invariants() const;

  void prefetch() const noexcept {
    const std::uint8_t* const block = block_.data();
    if (block == nullptr) return;
    block_.prefetch_owners();
    for (std::size_t offset = 0; offset < size() + 48; offset += 64) {
      prefetch_line(block + offset);
    }
  }

  /// Adds the row to value number `value`, first making that a new value unless it has this label.
  /// The bucket must not be full, and the pair must be absent.
  void insert(std::size_t value, Label label, Row row);
  void prepare_erase(std::size_t /*value*/, Row /*row*/) { block_.write(); }
  void erase(std::size_t value, Row row) noexcept;

 private:
  /// The ends are moved so many at a time, which may reach as far past the last.
  static constexpr std::size_t kPadding = 16;

  std::size_t rows_offset() const noexcept { return values_ * sizeof(Label); }
  std::size_t ends_offset() const noexcept { return rows_offset() + rows_ * sizeof(Row); }

  std::size_t size() const noexcept { return ends_offset() + values_ + kPadding; }

  std::size_t first_row(std::size_t value) const noexcept {
    // When every value has one row, a lookup need not touch the ends at all.
    if (value == 0 || rows_ == values_) return value;
    return block_.data()[ends_offset() + value - 1];
  }

  // Each label once, then the rows grouped by value, then a byte for where each group ends, then
  // padding. No group is empty, and each ascends. The counts are kept outside the block, so that
  // counting a range of buckets reads none of their blocks.
  CowArray<std::uint8_t> block_;
  std::uint8_t values_ = 0;
  std::uint8_t rows_ = 0;
};

}  // namespace tamis::detail
