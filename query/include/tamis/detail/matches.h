#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <utility>

#include <tamis/cursor.h>
#include <tamis/detail/assert.h>
#include <tamis/detail/generations.h>

namespace tamis::detail {

/// A growing list of rows. Unlike a vector it lets kernels write into room that was never zeroed,
/// and a few rows need no allocation.
class RowList {
 public:
  RowList() noexcept : size_(0) {}
  /// Starts in this memory. Such a list is not to be moved from or swapped.
  explicit RowList(std::span<std::uint32_t> room) noexcept
      : first_(room.data()), size_(0), capacity_(room.size()) {}
  RowList(const RowList& other) : RowList() { append(other.rows()); }
  RowList(RowList&& other) noexcept { take(other); }
  RowList& operator=(RowList other) noexcept {
    take(other);
    return *this;
  }
  ~RowList() = default;

  std::size_t size() const noexcept { return size_; }
  std::span<const std::uint32_t> rows() const noexcept { return {first_, size_}; }
  std::span<std::uint32_t> rows() noexcept { return {first_, size_}; }

  /// Room for `count` more rows. Those written become part of the list through `resize`.
  std::uint32_t* room(std::size_t count) {
    if (size_ + count > capacity_) grow(size_ + count);
    return first_ + size_;
  }
  void resize(std::size_t size) noexcept { size_ = size; }
  void append(std::span<const std::uint32_t> more) {
    if (!more.empty()) std::memcpy(room(more.size()), more.data(), more.size_bytes());
    size_ += more.size();
  }
  void swap(RowList& other) noexcept {
    RowList spare{std::move(other)};
    other.take(*this);  // NOLINT(bugprone-use-after-move): this refills it.
    take(spare);
  }

 private:
  static constexpr std::size_t kFewRows = 64;

  void grow(std::size_t least);
  void take(RowList& other) noexcept {
    TAMIS_ASSERT(other.heap_ || other.first_ == other.few_.data());
    heap_ = std::move(other.heap_);
    first_ = heap_ ? heap_.get() : few_.data();
    size_ = std::exchange(other.size_, 0);
    capacity_ = std::exchange(other.capacity_, kFewRows);
    other.first_ = other.few_.data();
    if (!heap_ && size_ != 0) std::memcpy(first_, other.first_, size_ * sizeof(*first_));
  }

  std::array<std::uint32_t, kFewRows> few_;
  std::unique_ptr<std::uint32_t[]> heap_;
  std::uint32_t* first_ = few_.data();  // Or the heap's, once there is one.
  std::size_t size_;
  std::size_t capacity_ = kFewRows;
};

/// The answer to a query: its rows, and their generations when it ran.
struct Matches {
  RowList rows;
  Generations generations = {};
  /// `Core::erasures` at that time. While it stays so, every row is still there.
  std::uint64_t erasures = 0;
  /// The start, unless the rows were asked for in an order.
  Cursor cursor = {};
};

/// A callback that is given some rows at a time, and returns false to stop. It is not owned.
struct RowVisitor {
  template <class Visit>
  static RowVisitor of(Visit& visit) noexcept {
    return {&visit, [](void* held, std::span<const std::uint32_t> rows) -> bool {
              return (*static_cast<Visit*>(held))(rows);
            }};
  }
  bool operator()(std::span<const std::uint32_t> rows) const { return call(context, rows); }

  void* context;
  bool (*call)(void*, std::span<const std::uint32_t>);
};

}  // namespace tamis::detail
