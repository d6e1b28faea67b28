#include <algorithm>
#include <numeric>

#include <tamis/detail/value_buffer.h>

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {

Key* ValueBuffer::add_rows(std::size_t count) {
  values_.resize(rows_ += count);
  return values_.data() + rows_ - count;
}

void ValueBuffer::reserve(std::size_t values) { values_.reserve(values); }

void ValueBuffer::reserve_large(std::size_t values, std::size_t text_bytes) {
  detail::reserve_large(values_, values);
  bytes_.reserve(text_bytes);
  prefer_huge_pages(bytes_.data(), text_bytes);
}

void ValueBuffer::add_row(const ValueBuffer& other, std::size_t row, bool as_text) {
  for (std::size_t i = other.first_value(row); i < other.first_value(row + 1); ++i) {
    as_text ? add_text(other.text(i)) : add_key(other.key(i));
  }
  other.is_null(row) ? end_null_row() : end_row();
}

bool ValueBuffer::is_null(std::size_t row) const noexcept {
  return std::ranges::binary_search(null_rows_, row);
}

void ValueBuffer::note_end() {
  if (ends_.empty()) {
    ends_.resize(rows_);
    std::iota(ends_.begin(), ends_.end(), std::size_t{1});
  }
  ends_.push_back(values_.size());
}

Scratch::Scratch() noexcept = default;
Scratch::~Scratch() = default;

void Scratch::allocate_one_row(std::size_t attributes) { one_row_.resize(attributes); }

void Scratch::release_one_row() noexcept { one_row_ = std::vector<ValueBuffer>{}; }

Batch& Scratch::for_few_rows(std::size_t attributes) {
  few_rows_.resize(attributes);
  for (std::vector<ValueBuffer>& buffers : few_rows_) {
    buffers.resize(1);
    buffers.front().clear();
  }
  return few_rows_;
}

}  // namespace tamis::detail
