#include "storage/attributes/buckets/flat_bucket.h"

#include <algorithm>
#include <cstring>

namespace tamis::detail {
namespace {

using Ends [[gnu::vector_size(16)]] = std::uint8_t;

void move_ends(std::uint8_t* to, const std::uint8_t* from, std::uint8_t added) noexcept {
  Ends ends;
  std::memcpy(&ends, from, sizeof ends);
  ends += added;
  std::memcpy(to, &ends, sizeof ends);
}

// These two move `count` ends and add or subtract one. They may overwrite what follows.

void raise_ends(std::uint8_t* to, const std::uint8_t* from, std::size_t count) noexcept {
  for (std::size_t i = ceil_div(count, sizeof(Ends)) * sizeof(Ends); i != 0;) {
    i -= sizeof(Ends);
    move_ends(to + i, from + i, 1);
  }
}

void lower_ends(std::uint8_t* to, const std::uint8_t* from, std::size_t count) noexcept {
  for (std::size_t i = 0; i < count; i += sizeof(Ends)) move_ends(to + i, from + i, UINT8_MAX);
}

}  // namespace

FlatBucket::FlatBucket(const Groups& groups, std::size_t begin, std::size_t end)
    : values_(static_cast<std::uint8_t>(end - begin)),
      rows_(static_cast<std::uint8_t>(groups.starts[end] - groups.starts[begin])) {
  TAMIS_ASSERT(begin < end && groups.starts[end] - groups.starts[begin] <= kMostRows);
  block_ = {size(), size()};
  std::uint8_t* block = block_.owned();
  std::memcpy(block, &groups.labels[begin], values_ * sizeof(Label));
  std::memcpy(block + rows_offset(), &groups.rows[groups.starts[begin]], rows_ * sizeof(Row));
  for (std::size_t value = 0; value < values_; ++value) {
    block[ends_offset() + value] =
        static_cast<std::uint8_t>(groups.starts[begin + value + 1] - groups.starts[begin]);
  }
}

FlatBucket::FlatBucket(const FlatBucket& other, std::size_t begin, std::size_t end)
    : values_(static_cast<std::uint8_t>(end - begin)),
      rows_(static_cast<std::uint8_t>(other.count(begin, end))) {
  static_assert(sizeof(Ends) == kPadding);
  block_ = {size(), size() + size() / 4};
  std::uint8_t* block = block_.owned();
  std::memcpy(block, &other.labels()[begin], values_ * sizeof(Label));
  std::memcpy(block + rows_offset(), other.rows(begin, end).data(), rows_ * sizeof(Row));
  const std::uint8_t* ends = other.block_.data() + other.ends_offset() + begin;
  std::transform(ends, ends + values_, block + ends_offset(),
                 [first = other.first_row(begin)](std::uint8_t row_end) {
                   return static_cast<std::uint8_t>(row_end - first);
                 });
}

Groups FlatBucket::groups() const {
  Groups all;
  for (std::size_t value = 0; value < values_; ++value) {
    all.add(labels()[value], rows(value, value + 1));
  }
  return all;
}

// A write moves each byte once: what lies between the label and the row by the label's size, and so
// on. The counts are read first, since for all the compiler knows a store to the block changes
// them.

void FlatBucket::insert(std::size_t value, Label label, Row row) {
  TAMIS_ASSERT(!full() && value <= values_);
  const bool is_new = value == values_ || labels()[value] != label;
  const std::size_t first = first_row(value);
  const std::size_t rank = is_new ? 0 : rank_of(rows(value, value + 1), row);
  TAMIS_ASSERT(is_new || !std::ranges::binary_search(rows(value, value + 1), row));
  const std::size_t label_at = value * sizeof label;
  const std::size_t row_at = rows_offset() + (first + rank) * sizeof row;
  const std::size_t end_at = ends_offset() + value;
  const std::size_t later_ends = values_ - value;
  const std::size_t label_bytes = is_new ? sizeof label : 0;
  const std::size_t added = label_bytes + sizeof row + (is_new ? 1 : 0);
  const std::size_t new_size = size() + added;
  if (!block_) block_ = {new_size, new_size};
  std::uint8_t* const block = block_.write(new_size - block_.size());
  block_.resize(new_size);
  values_ = static_cast<std::uint8_t>(values_ + (is_new ? 1 : 0));
  ++rows_;

  raise_ends(block + end_at + added, block + end_at, later_ends);
  std::memmove(block + row_at + label_bytes + sizeof row, block + row_at, end_at - row_at);
  if (is_new) {
    block[end_at + added - 1] = static_cast<std::uint8_t>(first + 1);
    std::memmove(block + label_at + sizeof label, block + label_at, row_at - label_at);
    std::memcpy(block + label_at, &label, sizeof label);
  }
  std::memcpy(block + row_at + label_bytes, &row, sizeof row);
}

void FlatBucket::erase(std::size_t value, Row row) noexcept {
  const std::span<const Row> group = rows(value, value + 1);
  TAMIS_ASSERT(std::ranges::binary_search(group, row));
  std::uint8_t* const block = block_.owned();
  const bool is_last = group.size() == 1;
  const std::size_t label_at = value * sizeof(Label);
  const std::size_t row_at = static_cast<std::size_t>(
      reinterpret_cast<const std::uint8_t*>(&group[is_last ? 0 : rank_of(group, row)]) - block);
  const std::size_t end_at = ends_offset() + value;
  const std::size_t label_bytes = is_last ? sizeof(Label) : 0;
  const std::size_t end_bytes = is_last ? 1 : 0;
  const std::size_t later_ends = values_ - value - end_bytes;
  values_ = static_cast<std::uint8_t>(values_ - end_bytes);
  if (--rows_ == 0) return void(block_ = {});
  block_.resize(size());

  if (is_last) {
    std::memmove(block + label_at, block + label_at + label_bytes, row_at - label_at - label_bytes);
  }
  std::memmove(block + row_at - label_bytes, block + row_at + sizeof row,
               end_at - row_at - sizeof row);
  lower_ends(block + end_at - label_bytes - sizeof row, block + end_at + end_bytes, later_ends);
  block_.trim();
}

void FlatBucket::check_invariants() const {
  block_.check_invariants();
  TAMIS_CHECK(values_ <= rows_ && rows_ <= kMostRows);
  TAMIS_CHECK(block_.size() == (values_ != 0 ? size() : 0) && first_row(values_) == rows_);
  for (std::size_t value = 0; value < values_; ++value) {
    TAMIS_CHECK(first_row(value) < first_row(value + 1));
    TAMIS_CHECK(block_.data()[ends_offset() + value] == first_row(value + 1));
    TAMIS_CHECK(strictly_ascends(rows(value, value + 1)));
  }
}

}  // namespace tamis::detail
