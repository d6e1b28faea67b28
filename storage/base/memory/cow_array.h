#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>
#include <tamis/detail/prefetch.h>
#include <tamis/error.h>

namespace tamis::detail {

/// Runs a step that only saves memory or time, so that a write need not fail when it does.
template <class Step>
void if_memory_allows(Step step) noexcept {
  try {
    step();
  } catch (...) {  // NOLINT(bugprone-empty-catch): the old form is still whole and right.
  }
}

/// A copy-on-write array of plain items, in one allocation behind one pointer.
template <class T, std::size_t Alignment = 16>
class CowArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  CowArray() = default;

  /// The items are not initialised.
  CowArray(std::size_t size, std::size_t capacity) {
    if (capacity > UINT32_MAX) throw LimitError("a page cannot hold more than 2^32 items");
    const std::size_t bytes = sizeof(Header) + capacity * sizeof(T);
    void* memory =
        kOverAligned ? ::operator new(bytes, std::align_val_t{Alignment}) : ::operator new(bytes);
    header_ = new (memory)
        Header{{}, static_cast<std::uint32_t>(size), static_cast<std::uint32_t>(capacity)};
  }

  explicit CowArray(std::span<const T> items) : CowArray(items.size(), items.size()) {
    std::copy_n(items.data(), items.size(), owned());
  }

  static CowArray filled(std::size_t size, T item) {
    CowArray array{size, size};
    std::fill_n(array.owned(), size, item);
    return array;
  }

  CowArray(const CowArray& other) noexcept : header_(other.header_) {
    if (header_ != nullptr) header_->owners.add();
  }
  CowArray(CowArray&& other) noexcept : header_(std::exchange(other.header_, nullptr)) {}
  CowArray& operator=(CowArray other) noexcept {
    std::swap(header_, other.header_);
    return *this;
  }
  ~CowArray() {
    if (header_ == nullptr || !header_->owners.drop()) return;
    if constexpr (kOverAligned) {
      ::operator delete(header_, std::align_val_t{Alignment});
    } else {
      ::operator delete(header_);
    }
  }

  explicit operator bool() const noexcept { return header_ != nullptr; }
  std::size_t size() const noexcept { return header_ != nullptr ? header_->size : 0; }
  const T* data() const noexcept { return header_ != nullptr ? items() : nullptr; }
  std::span<const T> span() const noexcept { return {data(), size()}; }
  std::size_t bytes() const noexcept {
    return header_ != nullptr ? sizeof(Header) + header_->capacity * sizeof(T) : 0;
  }

  /// Stops sharing and makes room for `extra` more items, so that the members below cannot fail.
  T* write(std::size_t extra = 0) {
    if (!is_owned() || (extra != 0 && header_->capacity < header_->size + extra)) [[unlikely]] {
      make_room(size() + extra);
    }
    return items();
  }

  /// The array must exist and not be shared, as for the members below.
  T* owned() noexcept {
    TAMIS_ASSERT(is_owned());
    return items();
  }

  /// Stays within the capacity; new items are not initialised.
  void resize(std::size_t size) noexcept {
    TAMIS_ASSERT(is_owned() && size <= header_->capacity);
    header_->size = static_cast<std::uint32_t>(size);
  }

  void insert(std::size_t position, T item) noexcept {
    TAMIS_ASSERT(is_owned() && position <= size() && size() < header_->capacity);
    std::copy_backward(items() + position, items() + size(), items() + size() + 1);
    items()[position] = item;
    ++header_->size;
  }

  void erase(std::size_t position) noexcept {
    TAMIS_ASSERT(is_owned() && position < size());
    std::copy(items() + position + 1, items() + size(), items() + position);
    --header_->size;
    trim();
  }

  /// Gives memory back once most of it is unused.
  void trim() noexcept {
    if (header_->capacity > 2 * size() + 2 * kLeastSpareBytes / sizeof(T)) {
      if_memory_allows([this] { reallocate(size() + size() / 4); });
    }
  }

  void prefetch_owners() const noexcept { prefetch_line(header_); }

  void check_invariants() const {
    TAMIS_CHECK(header_ == nullptr || header_->size <= header_->capacity);
    TAMIS_CHECK(reinterpret_cast<std::uintptr_t>(data()) % Alignment == 0);
  }

 private:
  static constexpr bool kOverAligned = Alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__;
  static constexpr std::size_t kLeastSpareBytes = 16;

  struct alignas(Alignment) Header {
    Owners owners;
    std::uint32_t size;
    std::uint32_t capacity;
  };

  bool is_owned() const noexcept { return header_ != nullptr && !header_->owners.several(); }
  T* items() const noexcept { return reinterpret_cast<T*>(header_ + 1); }

  [[gnu::noinline]] void make_room(std::size_t wanted) {
    const bool fits = header_ != nullptr && wanted <= header_->capacity;
    reallocate(fits ? header_->capacity : wanted + wanted / 8 + kLeastSpareBytes / sizeof(T));
  }

  [[gnu::noinline]] void reallocate(std::size_t capacity) {
    CowArray moved{size(), capacity};
    std::copy_n(data(), size(), moved.owned());
    *this = std::move(moved);
  }

  // The items follow the header. Neither is written while there are several owners.
  Header* header_ = nullptr;
};

}  // namespace tamis::detail
