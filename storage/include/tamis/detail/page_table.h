#pragma once

#include <cstddef>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow_list.h>

namespace tamis::detail {

/// How long a list must become to hold item `index`, if it starts small and doubles up to `most`.
constexpr std::size_t doubled_to_hold(std::size_t index, std::size_t most) {
  return index < most / 2 ? 2 * index + 1 : most;
}

/// Numbered handles to copy-on-write pages, each empty until written. Two levels, so that a copy
/// takes constant time and the first write after it copies a few hundred handles rather than all.
template <class Page>
class PageTable {
 public:
  /// Null if no handle so high was written.
  const Page* find(std::size_t page) const noexcept {
    if (page / kGroupPages >= groups_.size()) return nullptr;
    const Group& group = groups_[page / kGroupPages];
    return page % kGroupPages < group.size() ? &group[page % kGroupPages] : nullptr;
  }

  /// The handle must have been written.
  const Page& operator[](std::size_t page) const noexcept {
    return groups_[page / kGroupPages][page % kGroupPages];
  }

  /// This table's own handle, whose page may still be absent or shared.
  Page& write(std::size_t page) {
    return groups_.write(page / kGroupPages, page / kGroupPages + 1)
        .write(page % kGroupPages, doubled_to_hold(page, kGroupPages));
  }

  /// The handle must have been written since the table was last copied.
  Page& owned(std::size_t page) noexcept {
    return groups_.owned(page / kGroupPages).owned(page % kGroupPages);
  }

  /// No page at or after this one exists.
  std::size_t page_limit() const noexcept { return groups_.size() * kGroupPages; }

  /// Calls `visit(page)` for each handle, empty or not, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (const Group& group : groups_) {
      for (const Page& page : group) visit(page);
    }
  }

  /// The table, and the `bytes()` of its pages.
  std::size_t bytes() const noexcept {
    std::size_t total = groups_.bytes();
    for_each([&](const Page& page) { total += sizeof(Page) + page.bytes(); });
    return total;
  }

 private:
  static constexpr std::size_t kGroupPages = 64;
  using Group = CowList<Page>;

  // The first group grows to kGroupPages handles. Any other has so many, or none.
  CowList<Group> groups_;
};

/// An unbounded array over a page table. Items start out value-initialised. A write may move the
/// other items of its page.
template <class T, std::size_t PageItems>
class PagedArray {
 public:
  /// The item must have been written.
  const T& operator[](std::size_t index) const noexcept {
    return pages_[index / PageItems][index % PageItems];
  }

  /// Null only if the item was never written.
  const T* find(std::size_t index) const noexcept {
    const CowList<T>* page = pages_.find(index / PageItems);
    if (page == nullptr || index % PageItems >= page->size()) return nullptr;
    return &(*page)[index % PageItems];
  }

  /// A second call for the same item cannot throw, unless the array was copied in between.
  T& write(std::size_t index) {
    return pages_.write(index / PageItems)
        .write(index % PageItems, doubled_to_hold(index, PageItems));
  }

  /// The item must have been written since the array was last copied.
  T& owned(std::size_t index) noexcept {
    return pages_.owned(index / PageItems).owned(index % PageItems);
  }

  /// No item was written at or after this one.
  std::size_t limit() const noexcept { return pages_.page_limit() * PageItems; }

  /// Calls `visit(item)` for each item of each page that exists.
  template <class Visit>
  void for_each(Visit visit) const {
    pages_.for_each([&](const CowList<T>& page) {
      for (const T& item : page) visit(item);
    });
  }

  std::size_t bytes() const noexcept { return pages_.bytes(); }

  void check_invariants() const {
    for (std::size_t number = 0; number < pages_.page_limit(); ++number) {
      const CowList<T>* page = pages_.find(number);
      if (page == nullptr || !*page) continue;
      TAMIS_CHECK(number == 0 ? page->size() <= PageItems : page->size() == PageItems);
    }
  }

 private:
  // The first page grows to PageItems items. Any other has so many, or none.
  PageTable<CowList<T>> pages_;
};

}  // namespace tamis::detail
