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

#include <tamis/detail/matches.h>
#include <tamis/id.h>

namespace tamis {
namespace detail {

/// Walks the items of `State` in the order that `Cursor` gives their `Id`s. A cursor at its end
/// gives the default `Id`.
template <class State, class Cursor>
class ItemIterator {
 public:
  using reference = decltype(std::declval<const State&>().item(0));
  using value_type = std::remove_cvref_t<reference>;
  using difference_type = std::ptrdiff_t;
  using iterator_concept = std::forward_iterator_tag;
  using iterator_category = std::conditional_t<std::is_reference_v<reference>,
                                               std::forward_iterator_tag, std::input_iterator_tag>;

  ItemIterator() = default;
  ItemIterator(const State* state, Cursor cursor) : state_(state), cursor_(cursor) { ++*this; }

  /// The `Id` of the current item.
  [[nodiscard]] Id id() const noexcept { return id_; }

  reference operator*() const { return state_->item(id_.row); }
  const value_type* operator->() const
    requires std::is_reference_v<reference>
  {
    return std::addressof(**this);
  }

  ItemIterator& operator++() {
    id_ = cursor_.next(state_->core);
    return *this;
  }

  ItemIterator operator++(int) {
    ItemIterator before = *this;
    ++*this;
    return before;
  }

  friend bool operator==(const ItemIterator& a, const ItemIterator& b) { return a.id_ == b.id_; }

 private:
  const State* state_ = nullptr;
  Cursor cursor_;
  Id id_;
};

/// Gives every row in use.
struct RowCursor {
  std::uint32_t from = 0;

  Id next(const auto& core) {
    const Id id = core.first_from(from);
    from = id.row + 1;
    return id;
  }
};

/// Gives the matches that have not been erased since.
struct MatchCursor {
  const Matches* matches = nullptr;
  std::size_t position = 0;

  Id next(const auto& core) {
    while (position < matches->rows.size()) {
      const Id id = matches->generations.id_of(matches->rows.rows()[position++]);
      if (core.contains(id)) return id;
    }
    return {};
  }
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
  using iterator = detail::ItemIterator<State, detail::MatchCursor>;

  Results() = default;
  Results(std::shared_ptr<const State> state, detail::Matches matches)
      : state_(std::move(state)), matches_(std::move(matches)) {}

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

  [[nodiscard]] iterator begin() const {
    return empty() ? end() : iterator{state_.get(), {&matches_}};
  }
  [[nodiscard]] iterator end() const { return {}; }

 private:
  std::shared_ptr<const State> state_;
  detail::Matches matches_;
};

namespace detail {
using tamis::Results;
}

}  // namespace tamis
