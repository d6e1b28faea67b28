#include "storage/attributes/buckets/flat_bucket.h"

#include <algorithm>
#include <cstring>

namespace tamis::detail {

FlatBucket::FlatBucket(const Groups& groups, std::size_t begin, std::size_t end)
    : values_(static_cast<std::uint8_t>(end - begin)),
      rows_(static_cast<std::uint8_t>(groups.starts[end] - groups.starts[begin])) {
  TAMIS_ASSERT(begin < end && groups.starts[end] - groups.starts[begin] <= kMostRows);
  const std::size_t size = ends_offset() + values_;
  block_ = {size, size};
  std::uint8_t* block = block_.owned();
  std::memcpy(block, &groups.labels[begin], values_ * sizeof(Label));
  std::memcpy(block + rows_offset(), &groups.rows[groups.starts[begin]], rows_ * sizeof(Row));
  for (std::size_t value = 0; value < values_; ++value) {
    block[ends_offset() + value] =
        static_cast<std::uint8_t>(groups.starts[begin + value + 1] - groups.starts[begin]);
  }
}

Groups FlatBucket::groups() const {
  Groups all;
  for (std::size_t value = 0; value < values_; ++value) {
    all.add(labels()[value], rows(value, value + 1));
  }
  return all;
}

std::size_t FlatBucket::offset_of(std::size_t value, Row row) const noexcept {
  const std::span<const Row> group = rows(value, value + 1);
  const std::size_t rank = std::lower_bound(group.begin(), group.end(), row) - group.begin();
  return rows_offset() + (first_row(value) + rank) * sizeof(Row);
}

void FlatBucket::insert_bytes(std::size_t offset, const void* bytes, std::size_t count) noexcept {
  std::uint8_t* at = block_.owned() + offset;
  std::memmove(at + count, at, block_.size() - offset);
  std::memcpy(at, bytes, count);
  block_.resize(block_.size() + count);
}

void FlatBucket::erase_bytes(std::size_t offset, std::size_t count) noexcept {
  std::uint8_t* at = block_.owned() + offset;
  std::memmove(at, at + count, block_.size() - offset - count);
  block_.resize(block_.size() - count);
}

void FlatBucket::shift_ends(std::size_t from_value, int change) noexcept {
  std::uint8_t* ends = block_.owned() + ends_offset();
  const std::size_t values = values_;
  for (std::size_t value = from_value; value < values; ++value) {
    ends[value] = static_cast<std::uint8_t>(ends[value] + change);
  }
}

void FlatBucket::insert(std::size_t value, Label label, Row row) {
  TAMIS_ASSERT(!full() && value <= values_);
  if (value < values_ && labels()[value] == label) {
    TAMIS_ASSERT(!std::ranges::binary_search(rows(value, value + 1), row));
    block_.write(sizeof row);
    insert_bytes(offset_of(value, row), &row, sizeof row);
  } else {
    const auto first = static_cast<std::uint8_t>(first_row(value));
    block_.write(sizeof label + sizeof row + sizeof first);
    // Back to front, so that each offset still holds when its turn comes.
    insert_bytes(ends_offset() + value, &first, sizeof first);
    insert_bytes(rows_offset() + first * sizeof row, &row, sizeof row);
    insert_bytes(value * sizeof label, &label, sizeof label);
    ++values_;
  }
  ++rows_;
  shift_ends(value, 1);
}

void FlatBucket::erase(std::size_t value, Row row) noexcept {
  TAMIS_ASSERT(std::ranges::binary_search(rows(value, value + 1), row));
  const bool last_of_value = count(value, value + 1) == 1;
  const std::size_t row_offset = offset_of(value, row);
  if (last_of_value) erase_bytes(ends_offset() + value, 1);
  erase_bytes(row_offset, sizeof row);
  --rows_;
  if (last_of_value) {
    erase_bytes(value * sizeof(Label), sizeof(Label));
    --values_;
  }
  shift_ends(value, -1);
  block_.trim();
}

void FlatBucket::check_invariants() const {
  block_.check_invariants();
  TAMIS_CHECK(values_ <= rows_ && rows_ <= kMostRows);
  TAMIS_CHECK(block_.size() == ends_offset() + values_ && first_row(values_) == rows_);
  for (std::size_t value = 0; value < values_; ++value) {
    TAMIS_CHECK(first_row(value) < first_row(value + 1));
    TAMIS_CHECK(block_.data()[ends_offset() + value] == first_row(value + 1));
    TAMIS_CHECK(strictly_ascends(rows(value, value + 1)));
  }
}

}  // namespace tamis::detail
