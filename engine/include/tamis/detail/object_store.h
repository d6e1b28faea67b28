#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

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
  T& get() noexcept { return *object_; }

 private:
  std::unique_ptr<T> object_;
};

/// The user's objects by row, in copy-on-write pages. An object moves only when its page is shared.
template <class T>
class ObjectStore {
 public:
  /// Moves without throwing, so that storing it can be the last step of a write.
  using Stored = std::conditional_t<std::is_nothrow_move_constructible_v<T>, T, Boxed<T>>;
  using Slot = std::optional<Stored>;

  /// What the slots held before a transaction's writes, latest last.
  class History {
   public:
    /// Keeps the memory of a short one for the next.
    void clear() noexcept {
      steps_.clear();
      pages_.clear();
      if (steps_.capacity() > 1024) steps_ = std::vector<Step>{};
    }

   private:
    friend class ObjectStore;

    struct Step {
      Step(std::uint32_t of_row, Slot&& held) noexcept : row(of_row), slot(std::move(held)) {}

      std::uint32_t row;
      Slot slot;
    };

    std::vector<Step> steps_;
    /// Those that it copied. The writer may hold pointers into them, and cannot know when another
    /// thread lets go of them.
    std::vector<CowList<Slot>> pages_;
  };

  ObjectStore() = default;

  // Only this constructor mentions copying a `T`, so a `T` that cannot be copied works until the
  // index is. Type traits could not tell: a struct with a vector of unique_ptr claims to copy.
  ObjectStore(const ObjectStore& other) : pages_(other.pages_), copy_page_(&copy_page) {
    other.copy_page_.store(&copy_page, std::memory_order_relaxed);
  }
  ObjectStore& operator=(const ObjectStore&) = delete;

  /// The row must be in use.
  const T& operator[](std::uint32_t row) const noexcept {
    const Position at = position_of(row);
    return *pages_[at.page][at.slot];
  }

  /// A second call for the same row cannot throw, unless the store was copied in between.
  Slot& write(std::uint32_t row) {
    const Position at = position_of(row);
    Page& page = pages_.write(at.page);
    if (!page || page.shared()) [[unlikely]]
      claim(page, at.page_rows);
    return page.owned(at.slot);
  }

  /// While it is set, it keeps the pages that writes copy, and if asked the objects that `replace`
  /// and `remove` take out.
  void log_to(History* history, bool with_objects) noexcept {
    history_ = history;
    logs_objects_ = with_objects;
  }
  /// So many calls of those two can then not fail.
  void reserve_history(std::size_t steps) {
    if (!logs_objects_) return;
    auto& all = history_->steps_;
    if (all.capacity() - all.size() < steps) all.reserve(2 * all.size() + steps);
  }
  /// The slot is the row's, from `write`.
  void replace(std::uint32_t row, Slot& slot, Stored&& object) noexcept {
    remove(row, slot);
    slot.emplace(std::move(object));
  }
  void remove(std::uint32_t row, Slot& slot) noexcept {
    if (logs_objects_) history_->steps_.emplace_back(row, std::move(slot));
    slot.reset();  // NOLINT(bugprone-use-after-move): moving leaves an optional engaged.
  }
  /// If this throws, it may be called again.
  void undo(History& history) {
    for (auto& steps = history.steps_; !steps.empty(); steps.pop_back()) {
      Slot& slot = write(steps.back().row);
      steps.back().slot ? void(slot.emplace(std::move(*steps.back().slot))) : slot.reset();
    }
  }

  /// Calls `use(i, write(ids[i].row))` for each of these ascending rows, and finds each page once.
  template <class Use>
  void write_each(std::span<const Id> ids, Use use) {
    for (std::size_t i = 0; i < ids.size();) {
      const Position at = position_of(ids[i].row);
      const std::size_t first_row = ids[i].row - at.slot;
      Slot* const page = &write(ids[i].row) - at.slot;
      for (; i < ids.size() && ids[i].row - first_row < at.page_rows; ++i) {
        use(i, page[ids[i].row - first_row]);
      }
    }
  }

  // These three take ascending rows in use.

  void list(std::span<const std::uint32_t> rows, const T** out) const noexcept {
    for_each_page(rows, [&](const Position& at, std::span<const std::uint32_t> some) {
      const Slot* const slots = &pages_[at.page][at.slot];
      for (const std::uint32_t row : some)
        *out++ = std::addressof(static_cast<const T&>(*slots[row - some.front()]));
    });
  }
  /// Does all the copying that `edit_each` needs.
  void claim_all(std::span<const std::uint32_t> rows) {
    if (copy_page_.load(std::memory_order_relaxed) == nullptr) return;
    for_each_page(rows, [&](const Position&, auto some) { write(some.front()); });
  }
  template <class Change>
  void edit_each(std::span<const std::uint32_t> rows, Change& change) {
    for_each_page(rows, [&](const Position&, std::span<const std::uint32_t> some) {
      Slot* const slots = &write(some.front());
      for (const std::uint32_t row : some) {
        if constexpr (std::is_same_v<Stored, T>) {
          std::invoke(change, *slots[row - some.front()]);
        } else {
          std::invoke(change, slots[row - some.front()]->get());
        }
      }
    });
  }

  /// Allocates the pages of the rows below this one.
  void reserve(std::size_t rows) {
    for (std::size_t row = 0; row < rows;) {
      const Position at = position_of(row);
      if (Page& page = pages_.write(at.page); !page) claim(page, at.page_rows);
      row += at.page_rows;
    }
  }

  /// Frees the pages with no object. If it throws, some of them remain.
  void drop_empty_pages() {
    for (std::size_t number = 0; number < pages_.page_limit(); ++number) {
      const Page* page = pages_.find(number);
      if (page != nullptr && *page && is_empty(*page)) pages_.write(number) = {};
    }
  }

  void clear() noexcept { pages_ = {}; }

  std::size_t bytes() const noexcept { return pages_.bytes(); }

 private:
  /// About 4 KiB, within limits: one object keeps its whole page alive. Public headers do without
  /// <algorithm>, which is slow to compile.
  static constexpr std::size_t kPageRows = sizeof(Slot) <= 16 ? 256
                                           : sizeof(Slot) >= 512
                                               ? 8
                                               : std::bit_floor(4096 / sizeof(Slot));
  using Page = CowList<Slot>;

  struct Position {
    std::size_t page;
    std::size_t slot;
    std::size_t page_rows;
  };

  /// A page cannot grow without moving its objects, so the first ones have 1, 2, 4, ... rows.
  static Position position_of(std::size_t row) noexcept {
    constexpr int kPageShift = std::countr_zero(kPageRows);
    const std::size_t number = row + 1;
    if (number >= kPageRows) [[likely]]
      return {number / kPageRows - 1 + kPageShift, number % kPageRows, kPageRows};
    const int shift = 63 - std::countl_zero(std::uint64_t{number | 1});
    const std::size_t page_rows = std::size_t{1} << shift;
    return {(number >> shift) - 1 + static_cast<std::size_t>(shift), number & (page_rows - 1),
            page_rows};
  }

  /// Calls `use(position of the first, rows)` for each run of ascending rows that share a page.
  static void for_each_page(std::span<const std::uint32_t> rows, auto use) {
    while (!rows.empty()) {
      const Position at = position_of(rows.front());
      const std::size_t room = at.page_rows - at.slot;
      const std::size_t limit = rows.front() + room;
      std::size_t count = room <= rows.size() && rows[room - 1] < limit ? room : 1;
      while (count < rows.size() && rows[count] < limit) ++count;
      use(at, rows.first(count));
      rows = rows.subspan(count);
    }
  }

  static bool is_empty(const Page& page) noexcept {
    for (const Slot& slot : page) {
      if (slot) return false;
    }
    return true;
  }

  static Page copy_page(const Page& page) { return page.resized(page.size()); }

  [[gnu::noinline]] void claim(Page& page, std::size_t rows) {
    if (page && history_ != nullptr) history_->pages_.push_back(page);
    page = page ? copy_page_.load(std::memory_order_relaxed)(page) : Page{rows};
  }

  PageTable<Page> pages_;
  History* history_ = nullptr;
  bool logs_objects_ = false;
  mutable std::atomic<Page (*)(const Page&)> copy_page_ = nullptr;
};

}  // namespace tamis::detail
