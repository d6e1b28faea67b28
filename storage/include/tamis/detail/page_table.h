#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>

namespace tamis::detail {

/// Numbered copy-on-write pages, absent until written. Two levels, so that a copy takes constant
/// time and the first write after it copies a few hundred pointers rather than one for each page.
template <class Page>
class PageTable {
 public:
  /// Null if the page was never written.
  const Page* find(std::size_t page) const noexcept {
    if (!groups_ || page / kGroupPages >= groups_->size()) return nullptr;
    const Cow<Group>& group = (*groups_)[page / kGroupPages];
    return group ? (*group)[page % kGroupPages].get() : nullptr;
  }

  /// The page must exist.
  const Page& operator[](std::size_t page) const noexcept {
    TAMIS_ASSERT(find(page) != nullptr);
    return *(*(*groups_)[page / kGroupPages])[page % kGroupPages];
  }

  /// This table's own pointer to the page, which may itself be absent or shared.
  Cow<Page>& slot(std::size_t page) {
    std::vector<Cow<Group>>& groups = groups_.write();
    if (page / kGroupPages >= groups.size()) groups.resize(page / kGroupPages + 1);
    return groups[page / kGroupPages].write()[page % kGroupPages];
  }

  Page& write(std::size_t page) { return slot(page).write(); }

  /// No page at or after this one exists.
  std::size_t page_limit() const noexcept { return groups_ ? groups_->size() * kGroupPages : 0; }

  /// Calls `visit(page)` for each page that exists, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t number = 0; number < page_limit(); ++number) {
      if (const Page* page = find(number)) visit(*page);
    }
  }

  /// The table and its pages, without what the pages point to.
  std::size_t bytes() const noexcept {
    std::size_t total = page_limit() * sizeof(Cow<Page>);
    for_each([&](const Page&) { total += sizeof(Page); });
    return total;
  }

 private:
  static constexpr std::size_t kGroupPages = 64;
  using Group = std::array<Cow<Page>, kGroupPages>;

  Cow<std::vector<Cow<Group>>> groups_;
};

/// An unbounded array over a page table. Items start out value-initialised.
template <class T, std::size_t PageItems>
class PagedArray {
 public:
  using Page = std::array<T, PageItems>;

  /// The item's page must have been written.
  const T& operator[](std::size_t index) const noexcept {
    return pages_[index / PageItems][index % PageItems];
  }

  /// Null if the item's page was never written.
  const T* find(std::size_t index) const noexcept {
    const Page* page = pages_.find(index / PageItems);
    return page != nullptr ? &(*page)[index % PageItems] : nullptr;
  }

  /// A second call for the same item cannot throw, unless the array was copied in between.
  T& write(std::size_t index) { return pages_.write(index / PageItems)[index % PageItems]; }

  /// No page was written at or after this item.
  std::size_t limit() const noexcept { return pages_.page_limit() * PageItems; }

  /// Calls `visit(item)` for each item of each page that exists.
  template <class Visit>
  void for_each(Visit visit) const {
    pages_.for_each([&](const Page& page) {
      for (const T& item : page) visit(item);
    });
  }

  std::size_t bytes() const noexcept { return pages_.bytes(); }

 private:
  PageTable<Page> pages_;
};

}  // namespace tamis::detail
