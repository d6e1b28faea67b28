#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include <tamis/detail/page_table.h>
#include <tamis/id.h>

namespace tamis::detail {

/// Keeps a `T` on the heap, so that it can change places without throwing.
template <class T>
class Boxed {
 public:
  explicit Boxed(T&& object) : object_(std::make_unique<T>(std::move(object))) {}
  explicit Boxed(const T& object) : object_(std::make_unique<T>(object)) {}
  Boxed(const Boxed& other) : Boxed(*other.object_) {}
  Boxed(Boxed&&) noexcept = default;

  operator const T&() const noexcept { return *object_; }

 private:
  std::unique_ptr<T> object_;
};

/// The user's objects by row, in copy-on-write pages.
template <class T>
class ObjectStore {
 public:
  /// Moves without throwing, so that storing it can be the last step of a write.
  using Stored = std::conditional_t<std::is_nothrow_move_constructible_v<T>, T, Boxed<T>>;
  using Slot = std::optional<Stored>;

  ObjectStore() = default;

  // Only this constructor mentions copying a `T`, so a `T` that cannot be copied works until the
  // index is. Type traits could not tell: a struct with a vector of unique_ptr claims to copy.
  ObjectStore(const ObjectStore& other) : pages_(other.pages_), copy_page_(&copy_page) {
    other.copy_page_.store(&copy_page, std::memory_order_relaxed);
  }
  ObjectStore& operator=(const ObjectStore&) = delete;

  /// The row must be in use.
  const T& operator[](std::uint32_t row) const noexcept {
    return *pages_[row / kPageRows][row % kPageRows];
  }

  /// A second call for the same row cannot throw, unless the store was copied in between.
  Slot& write(std::uint32_t row) {
    Cow<Page>& page = pages_.slot(row / kPageRows);
    if (!page) {
      page = Cow<Page>::make();
    } else if (page.shared()) {
      page = copy_page_.load(std::memory_order_relaxed)(*page);
    }
    return page.owned()[row % kPageRows];
  }

  /// Calls `use(i, write(ids[i].row))` for each, and finds each page only once for a run of rows.
  template <class Use>
  void write_each(std::span<const Id> ids, Use use) {
    for (std::size_t i = 0; i < ids.size();) {
      const std::size_t number = ids[i].row / kPageRows;
      Slot* const page = &write(ids[i].row) - ids[i].row % kPageRows;
      for (; i < ids.size() && ids[i].row / kPageRows == number; ++i)
        use(i, page[ids[i].row % kPageRows]);
    }
  }

  void clear() noexcept { pages_ = {}; }

  std::size_t bytes() const noexcept { return pages_.bytes(); }

 private:
  /// About 16 KiB, within limits. Public headers do without <algorithm>, which is slow to compile.
  static constexpr std::size_t kPageRows = sizeof(Slot) <= 32 ? 512
                                           : sizeof(Slot) >= 2048
                                               ? 8
                                               : std::bit_floor(16384 / sizeof(Slot));
  using Page = std::array<Slot, kPageRows>;

  static Cow<Page> copy_page(const Page& page) { return Cow<Page>::make(page); }

  PageTable<Page> pages_;
  mutable std::atomic<Cow<Page> (*)(const Page&)> copy_page_ = nullptr;
};

}  // namespace tamis::detail
