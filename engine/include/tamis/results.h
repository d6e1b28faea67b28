// What a query returns, and how indexes and results are walked.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/cursor.h>
#include <tamis/detail/matches.h>
#include <tamis/id.h>

namespace tamis {

template <class State>
class Queryable;

namespace detail {

inline constexpr std::uint32_t kEndRow = UINT32_MAX;

/// Walks the items of `State` in the order that `Steps` gives their rows, up to kEndRow.
template <class State, class Steps>
class ItemIterator {
 public:
  using reference = decltype(std::declval<const State&>().item(0));
  using value_type = std::remove_cvref_t<reference>;
  using difference_type = std::ptrdiff_t;
  using iterator_concept = std::forward_iterator_tag;
  using iterator_category = std::conditional_t<std::is_reference_v<reference>,
                                               std::forward_iterator_tag, std::input_iterator_tag>;

  ItemIterator() = default;
  ItemIterator(const State* state, Steps steps) : state_(state), steps_(steps) { ++*this; }

  /// The `Id` of the current item.
  [[nodiscard]] Id id() const noexcept { return row_ == kEndRow ? Id{} : steps_.id_of(row_); }

  reference operator*() const { return state_->item(row_); }
  const value_type* operator->() const
    requires std::is_reference_v<reference>
  {
    return std::addressof(**this);
  }

  ItemIterator& operator++() {
    row_ = steps_.next(state_->core);
    return *this;
  }

  ItemIterator operator++(int) {
    ItemIterator before = *this;
    ++*this;
    return before;
  }

  friend bool operator==(const ItemIterator& a, const ItemIterator& b) { return a.row_ == b.row_; }

 private:
  const State* state_ = nullptr;
  Steps steps_;
  std::uint32_t row_ = kEndRow;
};

/// Gives every row in use.
struct RowSteps {
  std::uint32_t next(const auto& core) {
    current = core.first_from(current.row + 1);
    return current.row;
  }
  Id id_of(std::uint32_t /*row*/) const noexcept { return current; }

  Id current;  // The row after the default one is 0.
};

/// Gives the matches that have not been erased since.
struct MatchSteps {
  std::uint32_t next(const auto& core) {
    while (at != end) {
      const std::uint32_t row = *at++;
      if (core.erasures() == matches->erasures || core.contains(id_of(row))) [[likely]]
        return row;
    }
    return kEndRow;
  }
  Id id_of(std::uint32_t row) const noexcept { return matches->generations.id_of(row); }

  const Matches* matches = nullptr;
  const std::uint32_t* at = nullptr;
  const std::uint32_t* end = nullptr;
};

}  // namespace detail

/// The rows that matched a query: ascending, or in the order given to `find_ordered`. Name it as
/// `Index<T>::Results`, or `auto`.
///
/// It holds its own rows and keeps the index's content alive, so the index may be changed, moved or
/// destroyed meanwhile. Iteration gives each item as it is now, and skips those since erased; it is
/// a read of the index as far as other threads are concerned. Copying takes time linear in the
/// rows. Iterators, and the span from `rows`, last until this object is moved, assigned to or
/// destroyed.
template <class State>
class Results {
 public:
  using iterator = detail::ItemIterator<State, detail::MatchSteps>;

  Results() = default;

  /// These four describe the moment when the query ran.
  [[nodiscard]] std::size_t size() const noexcept { return matches_.rows.size(); }
  [[nodiscard]] bool empty() const noexcept { return size() == 0; }
  [[nodiscard]] std::span<const std::uint32_t> rows() const& noexcept {
    return matches_.rows.rows();
  }
  [[nodiscard]] std::vector<Id> ids() const {
    std::vector<Id> all;
    all.reserve(size());
    for (const std::uint32_t row : rows()) all.push_back(matches_.generations.id_of(row));
    return all;
  }

  /// A temporary's rows are copied out, so that `for (auto row : index.find(q).rows())` is safe.
  [[nodiscard]] std::vector<std::uint32_t> rows() const&& {
    return {matches_.rows.rows().begin(), matches_.rows.rows().end()};
  }

  /// Where these rows end, for `Order::after`. With no rows, it is the cursor that was given.
  [[nodiscard]] Cursor cursor() const {
    Cursor last = matches_.cursor;
    if (last.order_ == Cursor::kNoOrder && !empty()) {
      last.order_ = Cursor::kRowOrder;
      last.row_ = rows().back();
    }
    return last;
  }

  [[nodiscard]] iterator begin() const {
    const std::span<const std::uint32_t> all = matches_.rows.rows();
    return empty() ? end()
                   : iterator{state_.get(), {&matches_, all.data(), all.data() + all.size()}};
  }
  [[nodiscard]] iterator end() const { return {}; }

 private:
  friend class Queryable<State>;

  /// The matches are made in place, since they hold their first rows.
  template <class Find>
  Results(const std::shared_ptr<State>& state, Find find) : state_(state), matches_(find()) {}

  std::shared_ptr<const State> state_;
  detail::Matches matches_;
};

namespace detail {
using tamis::Results;
}

}  // namespace tamis
