#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>
#include <tamis/detail/prefetch.h>

namespace tamis::detail {

/// A copy-on-write array in one allocation, so that reaching an item takes a single load. Items
/// start out value-initialised. Only `resized` and `write` need them to be copyable.
template <class Item>
class CowList {
 public:
  CowList() = default;
  explicit CowList(std::size_t count) : CowList(count, nullptr) { fill_to(count); }
  CowList(const CowList& other) noexcept : header_(other.header_) {
    if (header_ != nullptr) header_->owners.add();
  }
  CowList(CowList&& other) noexcept : header_(std::exchange(other.header_, nullptr)) {}
  CowList& operator=(CowList other) noexcept {
    std::swap(header_, other.header_);
    return *this;
  }
  ~CowList() {
    if (header_ != nullptr && header_->owners.drop()) destroy();
  }

  explicit operator bool() const noexcept { return header_ != nullptr; }
  bool shared() const noexcept { return header_ != nullptr && header_->owners.several(); }
  std::size_t size() const noexcept { return header_ != nullptr ? header_->size : 0; }
  /// Without what the items point to.
  std::size_t bytes() const noexcept { return size() * sizeof(Item); }

  const Item* begin() const noexcept { return header_ != nullptr ? items() : nullptr; }
  const Item* end() const noexcept { return begin() + size(); }
  const Item& operator[](std::size_t index) const noexcept {
    TAMIS_ASSERT(index < size());
    return items()[index];
  }

  /// A list of its own with copies of the items, and new ones up to `count`.
  CowList resized(std::size_t count) const {
    TAMIS_ASSERT(count >= size());
    CowList made{count, nullptr};
    for (const Item& item : *this) made.append(item);
    made.fill_to(count);
    return made;
  }

  /// An item that no one else sees. If it lies past the end, the list first grows to `grown_size`.
  /// A second call for the same item cannot throw, unless the list was copied in between.
  Item& write(std::size_t index, std::size_t grown_size = 0) {
    if (header_ == nullptr || index >= header_->size || header_->owners.several()) [[unlikely]] {
      reallocate(index < size() ? size() : grown_size);
    }
    return owned(index);
  }

  /// The list must not be shared.
  Item& owned(std::size_t index) noexcept {
    TAMIS_ASSERT(index < size() && !shared());
    return items()[index];
  }

  void prefetch_owners() const noexcept { prefetch_line(header_); }

 private:
  struct alignas(Item) alignas(Owners) Header {
    Owners owners;
    std::uint32_t size;
  };
  static constexpr bool kOverAligned = alignof(Header) > __STDCPP_DEFAULT_NEW_ALIGNMENT__;

  /// Room with no items yet.
  CowList(std::size_t room, std::nullptr_t) {
    const std::size_t bytes = sizeof(Header) + room * sizeof(Item);
    header_ = new (kOverAligned ? ::operator new(bytes, std::align_val_t{alignof(Header)})
                                : ::operator new(bytes)) Header{{}, 0};
  }

  Item* items() const noexcept { return reinterpret_cast<Item*>(header_ + 1); }

  /// The size follows the items, so a copy that throws leaves the list fit to be destroyed.
  template <class Source>
  void append(Source&& item) {
    new (items() + header_->size) Item(std::forward<Source>(item));
    ++header_->size;
  }

  void fill_to(std::size_t count) noexcept {
    Item* const all = items();
    for (std::size_t i = header_->size; i < count; ++i) new (all + i) Item();
    header_->size = static_cast<std::uint32_t>(count);
  }

  [[gnu::noinline]] void destroy() noexcept {
    for (const Item& item : *this) item.~Item();
    if constexpr (kOverAligned) {
      ::operator delete(header_, std::align_val_t{alignof(Header)});
    } else {
      ::operator delete(header_);
    }
  }

  [[gnu::noinline]] void reallocate(std::size_t count) {
    static_assert(std::is_nothrow_move_constructible_v<Item>);
    const std::size_t kept = size();
    CowList made{count, nullptr};
    if constexpr (std::is_trivially_copyable_v<Item>) {
      if (kept != 0) __builtin_memcpy(made.items(), items(), kept * sizeof(Item));
      made.header_->size = static_cast<std::uint32_t>(kept);
    } else if (shared()) {
      for (const Item& item : *this) made.append(item);
    } else {
      for (std::size_t i = 0; i < kept; ++i) made.append(std::move(items()[i]));
    }
    made.fill_to(count);
    *this = std::move(made);
  }

  // The items follow the header. Neither is written while there are several owners.
  Header* header_ = nullptr;
};

}  // namespace tamis::detail
