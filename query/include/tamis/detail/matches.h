#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include <tamis/detail/generations.h>

namespace tamis::detail {

/// A growing list of rows. Unlike a vector it lets kernels write into room that was never zeroed.
class RowList {
 public:
  RowList() = default;
  RowList(const RowList& other) { append(other.rows()); }
  RowList(RowList&& other) noexcept { swap(other); }
  RowList& operator=(RowList other) noexcept {
    swap(other);
    return *this;
  }
  ~RowList() = default;

  std::size_t size() const noexcept { return size_; }
  std::span<const std::uint32_t> rows() const noexcept { return {first(), size_}; }
  std::span<std::uint32_t> rows() noexcept { return {first(), size_}; }

  /// Room for `count` more rows. Those written become part of the list through `resize`.
  std::uint32_t* room(std::size_t count) {
    if (size_ + count > capacity_) grow(size_ + count);
    return first() + size_;
  }

  void resize(std::size_t size) noexcept { size_ = size; }

  void append(std::span<const std::uint32_t> more);

  void swap(RowList& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(only_, other.only_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

 private:
  void grow(std::size_t least);

  const std::uint32_t* first() const noexcept { return data_ ? data_.get() : &only_; }
  std::uint32_t* first() noexcept { return data_ ? data_.get() : &only_; }

  std::unique_ptr<std::uint32_t[]> data_;
  std::uint32_t only_ = 0;  // One row needs no allocation.
  std::size_t size_ = 0;
  std::size_t capacity_ = 1;
};

/// The answer to a query: its rows, and their generations when it ran.
struct Matches {
  RowList rows;
  Generations generations;
};

}  // namespace tamis::detail
