// What a query returns, and how indexes and results are walked.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/cursor.h>
#include <tamis/detail/cow_list.h>
#include <tamis/detail/matches.h>
#include <tamis/id.h>

namespace tamis {

template <class State>
class Queryable;

namespace detail {

struct Access;

inline constexpr std::uint32_t kEndRow = UINT32_MAX;
/// Results of so many rows leave a `Concurrent` as copies, however small the index.
inline constexpr std::size_t kRowsAlwaysCopied = 256;

template <class State>
using ItemReference = decltype(std::declval<const State&>().item(0));

/// One row of results that were detached from their index. It has no item if that had been erased.
template <class State>
struct CopiedMatch {
  Id id;
  std::optional<std::remove_cvref_t<ItemReference<State>>> item;
};

/// Walks the items of `State` in the order that `Steps` gives their rows, up to kEndRow.
template <class State, class Steps>
class ItemIterator {
 public:
  using reference = ItemReference<State>;
  using value_type = std::remove_cvref_t<reference>;
  using difference_type = std::ptrdiff_t;
  using iterator_concept = std::forward_iterator_tag;
  using iterator_category = std::conditional_t<std::is_reference_v<reference>,
                                               std::forward_iterator_tag, std::input_iterator_tag>;

  ItemIterator() = default;
  ItemIterator(const State* state, Steps steps) : state_(state), steps_(steps) { ++*this; }

  /// The `Id` of the current item.
  [[nodiscard]] Id id() const noexcept { return row_ == kEndRow ? Id{} : steps_.id_of(row_); }

  reference operator*() const { return steps_.item(state_, row_); }
  const value_type* operator->() const
    requires std::is_reference_v<reference>
  {
    return std::addressof(**this);
  }

  ItemIterator& operator++() {
    row_ = steps_.next(state_);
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
  std::uint32_t next(const auto* state) {
    current = state->core.first_from(current.row + 1);
    return current.row;
  }
  static decltype(auto) item(const auto* state, std::uint32_t row) { return state->item(row); }
  Id id_of(std::uint32_t /*row*/) const noexcept { return current; }

  Id current;  // The row after the default one is 0.
};

/// Gives the matches that have not been erased since.
template <class State>
struct MatchSteps {
  std::uint32_t next(const State* state) {
    while (at != end) {
      const std::uint32_t row = *at++;
      if (copies != nullptr ? copy().item.has_value()
                            : state->core.erasures() == matches->erasures ||
                                  state->core.contains(id_of(row))) [[likely]]
        return row;
    }
    return kEndRow;
  }
  ItemReference<State> item(const State* state, std::uint32_t row) const {
    if (copies != nullptr) return *copy().item;
    return state->item(row);
  }
  Id id_of(std::uint32_t row) const noexcept {
    return copies != nullptr ? copy().id : matches->generations.id_of(row);
  }
  const CopiedMatch<State>& copy() const noexcept {
    return copies[at - 1 - matches->rows.rows().data()];
  }

  const CopiedMatch<State>* copies = nullptr;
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
  /// A forward iterator over the items, whose `id()` gives the current `Id`.
  using iterator = detail::ItemIterator<State, detail::MatchSteps<State>>;

  /// No rows.
  Results() = default;

  /// How many rows matched when the query ran, whatever was erased since.
  [[nodiscard]] std::size_t size() const noexcept { return matches_.rows.size(); }
  /// Whether none did.
  [[nodiscard]] bool empty() const noexcept { return size() == 0; }
  /// Their row numbers.
  [[nodiscard]] std::span<const std::uint32_t> rows() const& noexcept {
    return matches_.rows.rows();
  }
  /// Their `Id`s.
  [[nodiscard]] std::vector<Id> ids() const {
    std::vector<Id> all;
    all.reserve(size());
    for (const auto& copy : copies_) all.push_back(copy.id);
    if (copies_) return all;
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

  /// The first match that still exists.
  [[nodiscard]] iterator begin() const {
    const std::span<const std::uint32_t> all = matches_.rows.rows();
    return empty() ? end()
                   : iterator{state_.get(),
                              {copies_.begin(), &matches_, all.data(), all.data() + all.size()}};
  }
  /// Follows the last match.
  [[nodiscard]] iterator end() const { return {}; }

 private:
  friend class Queryable<State>;
  friend struct detail::Access;

  /// The matches are made in place, since they hold their first rows.
  template <class Find>
  Results(const std::shared_ptr<State>& state, Find find) : state_(state), matches_(find()) {}

  /// Copies the items if they are few, so that they keep no old version of the index alive.
  void detach_if_small(const State& state) {
    if (size() > detail::kRowsAlwaysCopied + state.core.size() / 1024) return;
    if (!empty()) {
      detail::CowList<detail::CopiedMatch<State>> copies{size()};
      const bool are_all_there = state.core.erasures() == matches_.erasures;
      std::size_t i = 0;
      for (const std::uint32_t row : rows()) {
        auto& [id, item] = copies.owned(i++);
        id = matches_.generations.id_of(row);
        if (are_all_there || state.core.contains(id)) item.emplace(state.item(row));
      }
      copies_ = std::move(copies);
    }
    matches_.generations = {};
    state_ = nullptr;
  }

  std::shared_ptr<const State> state_;
  detail::Matches matches_;
  detail::CowList<detail::CopiedMatch<State>> copies_;  // In place of the state and generations.
};

namespace detail {
using tamis::Results;
}

}  // namespace tamis
