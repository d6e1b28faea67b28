// The read interface that every index and table shares.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/detail/core.h>
#include <tamis/detail/prefetch.h>
#include <tamis/results.h>
#include <tamis/watch.h>

namespace tamis {

/// The reads of `Index`, `Table` and their frozen forms. `State` differs between them, and is
/// tamis's own: a function that takes any of them can be written on `const Queryable<State>&`.
///
/// Any number of threads may call these members at once while none writes to the same index. Those
/// that take a query throw QueryError, before anything runs, for an unknown name or a wrong type.
template <class State>
class Queryable {
 public:
  /// What the `find` members give.
  using Results = tamis::Results<State>;
  /// A forward iterator over the items, whose `id()` gives the current `Id`.
  using iterator = detail::ItemIterator<State, detail::RowSteps>;
  /// The same, since items cannot be changed through an iterator.
  using const_iterator = iterator;
  /// An item: the object of an index, or the `Record` of a table.
  using value_type = typename iterator::value_type;

  /// The number of items, in constant time.
  [[nodiscard]] std::size_t size() const noexcept { return state_->core.size(); }
  /// Whether there is no item.
  [[nodiscard]] bool empty() const noexcept { return size() == 0; }
  /// Whether the item still exists, in constant time.
  [[nodiscard]] bool contains(Id id) const { return state_->core.contains(id); }
  /// What is in this row now, if anything, in constant time.
  [[nodiscard]] std::optional<Id> id_at(std::uint32_t row) const { return state_->core.id_at(row); }

  /// The attributes, with each automatic kind resolved.
  [[nodiscard]] std::span<const Field> fields() const noexcept { return state_->core.fields(); }

  /// The composite indexes.
  [[nodiscard]] std::span<const Composite> composites() const noexcept {
    return state_->core.composites();
  }
  /// The places that have a spatial index.
  [[nodiscard]] std::vector<Place> places() const { return state_->core.places(); }
  /// The position in `fields` of the one that a query would mean by this name. Throws QueryError.
  [[nodiscard]] std::size_t field_number(std::string_view name) const {
    return state_->core.field_number(name);
  }
  /// The attribute that a query would mean by this name. Throws QueryError.
  [[nodiscard]] const Field& field(std::string_view name) const {
    return fields()[field_number(name)];
  }

  /// Every item in row order; `iterator::id()` gives its `Id`. Writes leave iterators valid, but
  /// one whose item was erased may only be advanced. Assigning to the index ends them.
  [[nodiscard]] iterator begin() const { return {state_.get(), {}}; }
  /// Follows the last item.
  [[nodiscard]] iterator end() const { return {}; }

  /// The matches, in row order. It takes at most a pass over each column named, in parallel if that
  /// pays. Throws Cancelled as `options` asks.
  [[nodiscard]] Results find(const Query& query, const Options& options = {}) const {
    return {state_, [&] { return state_->core.find(query, options); }};
  }

  /// The matches in another order than by row. With a limit it walks an ordered or composite index
  /// and stops, where one has the order of the first key; otherwise it takes time linear in the
  /// matches. Throws QueryError for a cursor of another order.
  [[nodiscard]] Results find_ordered(const Query& query, const Order& order,
                                     const Options& options = {}) const {
    return {state_, [&] { return state_->core.find_ordered(query, order, options); }};
  }

  /// The `count` matches nearest to the centre, the nearest first and ties by row. Those that are
  /// nowhere are left out. Throws QueryError as `Place::within` does.
  [[nodiscard]] Results find_nearest(const Query& query, const Place& place,
                                     const Coordinates& centre, std::size_t count,
                                     const Options& options = {}) const {
    return {state_,
            [&] { return state_->core.find_nearest(query, place, centre, count, options); }};
  }

  /// The match with the lowest row. It stops there, and stays on the calling thread. `key == value`
  /// on a unique integer or text attribute takes constant time, here and in `find` and `count`. The
  /// name must be spelt exactly, and a frozen attribute must not be `scanned`.
  [[nodiscard]] std::optional<Id> find_one(const Query& query) const {
    const Id id = state_->core.find_one(query);
    return id.row == detail::Core::kAbsent ? std::nullopt : std::optional{id};
  }

  /// Whether any row matches. It stops at the first.
  [[nodiscard]] bool exists(const Query& query) const { return find_one(query).has_value(); }

  /// The item with this value in a unique attribute: a pointer to the object, which is null if
  /// there is none and lasts as that from `get` does, or for a table an optional record. Throws
  /// QueryError if the attribute is not unique.
  template <class Element>
  [[nodiscard]] auto find_by(const detail::Conditions<Element>& attribute,
                             const std::type_identity_t<detail::Operand<Element>>& value) const {
    return item_by(short_name_of(attribute), attribute.name(), value);
  }
  [[nodiscard]] auto find_by(std::string_view attribute,
                             const detail::Operand<Value>& value) const {
    return item_by(detail::ShortName::of(attribute), attribute, value);
  }

  /// Calls `visit(item)` for each match, in any order and on this thread, and lists no more than a
  /// chunk of rows at a time. If `visit` returns a bool, false stops it. A write to this index from
  /// `visit` throws `Error`.
  template <std::invocable<const value_type&> Visit>
  void for_each(const Query& query, Visit&& visit, const Options& options = {}) const {
    const std::shared_ptr<const State> state = state_;  // The callback could assign to the index.
    auto visit_rows = [&visit, &content = *state](std::span<const std::uint32_t> rows) {
      for (const std::uint32_t row : rows) {
        if (!goes_on(visit, content.item(row))) return false;
      }
      return true;
    };
    state->core.for_each(query, options, detail::RowVisitor::of(visit_rows));
  }

  /// Calls `visit(a, b)` once for each two matches that are at most `radius` apart, with the lower
  /// row first, under the rules of `for_each`. Throws QueryError for a negative or NaN radius.
  template <std::invocable<const value_type&, const value_type&> Visit>
  void for_each_pair(const Query& query, const Place& place, double radius, Visit&& visit,
                     const Options& options = {}) const {
    const std::shared_ptr<const State> state = state_;
    auto visit_rows = [&visit, &content = *state](std::span<const std::uint32_t> rows) {
      if constexpr (std::is_reference_v<detail::ItemReference<State>>) {
        // Neighbours in space lie anywhere in memory.
        for (const std::uint32_t row : rows)
          detail::prefetch_line(std::addressof(content.item(row)));
      }
      for (std::size_t i = 0; i < rows.size(); i += 2) {
        if (!goes_on(visit, content.item(rows[i]), content.item(rows[i + 1]))) return false;
      }
      return true;
    };
    state->core.for_each_pair(query, place, radius, options, detail::RowVisitor::of(visit_rows));
  }

  /// As `find(query).size()`, but builds no list.
  [[nodiscard]] std::size_t count(const Query& query, const Options& options = {}) const {
    return state_->core.count(query, options);
  }

  /// Runs the query and describes its steps, with estimated and actual rows. The text is for
  /// people, and may change between releases.
  [[nodiscard]] std::string explain(const Query& query, const Options& options = {}) const {
    return state_->core.explain(query, options);
  }
  /// The same for `find_ordered`.
  [[nodiscard]] std::string explain_ordered(const Query& query, const Order& order,
                                            const Options& options = {}) const {
    return state_->core.explain_ordered(query, order, options);
  }

  /// The values that the attribute has in any row, ascending, each once; never missing or null. It
  /// may read the whole column to find them.
  [[nodiscard]] std::vector<Value> distinct(const AttributeName& attribute) const {
    return state_->core.distinct(attribute);
  }
  /// The same among the matches. `a.in(other.values(q, b))` is a semi-join. For that, durations
  /// come as `Duration`s and not as counts of their unit.
  [[nodiscard]] std::vector<Value> values(const Query& query, const AttributeName& attribute,
                                          const Options& options = {}) const {
    return state_->core.values(query, attribute, options);
  }

  /// The value of an expression or an attribute in each of these rows, or for many values their
  /// list. It is missing for a row that was erased.
  [[nodiscard]] std::vector<Value> evaluate(std::span<const Id> ids,
                                            const AttributeName& expression,
                                            const Options& options = {}) const {
    return state_->core.evaluate(ids, expression, options);
  }

  /// The values of the attribute among the matches, and how many have each: the most frequent
  /// first, and ties by value. Missing and null are not values; `group_by` counts those too.
  [[nodiscard]] std::vector<Facet> facets(const Query& query, const AttributeName& attribute,
                                          const Options& options = {}) const {
    return state_->core.facets(query, attribute, options);
  }

  /// One result over all the matches for each aggregate: `aggregate(q, {sum_of(hp), max_of(x)})`.
  /// Throws QueryError for a sum or mean of what is no number, and LimitError if a sum overflows.
  [[nodiscard]] std::vector<Value> aggregate(const Query& query,
                                             const std::vector<Aggregate>& aggregates,
                                             const Options& options = {}) const {
    return state_->core.totals(query, aggregates, options);
  }

  /// The same for each combination of values of `by` that a match has, in ascending order, with
  /// null and then missing last. A many-valued row joins the group of each of its values.
  /// `having` keeps some groups, by their keys, `count` and aggregates: `parse("sum(hp) > 100")`.
  [[nodiscard]] std::vector<Group> group_by(const Query& query,
                                            const std::vector<AttributeName>& by,
                                            const std::vector<Aggregate>& aggregates = {},
                                            const Options& options = {},
                                            const Query& having = {}) const {
    return state_->core.groups(query, by, aggregates, options, having);
  }

  /// Walks every page, so it takes time in proportion to the size.
  [[nodiscard]] MemoryUsage memory_usage() const {
    MemoryUsage usage = state_->core.memory_usage();
    usage.objects = state_->object_bytes();
    return usage;
  }

 protected:
  explicit Queryable(std::shared_ptr<State> state) : state_(std::move(state)) {}

  /// A copy gets a state of its own, whose pages are shared.
  Queryable(const Queryable& other) : state_(std::make_shared<State>(*other.state_)) {}
  Queryable& operator=(const Queryable& other) {
    if (this != &other) replace_state(std::make_shared<State>(*other.state_));
    return *this;
  }

  /// What is moved from may only be assigned to or destroyed.
  Queryable(Queryable&&) noexcept = default;
  Queryable& operator=(Queryable&& other) noexcept {
    replace_state(std::move(other.state_));
    return *this;
  }
  ~Queryable() = default;

  const State& state() const noexcept { return *state_; }
  State& mutable_state() noexcept { return *state_; }
  const std::shared_ptr<State>& shared_state() const noexcept { return state_; }

  Watch start_watch(const Query& query) {
    return Watch{detail::Core::watch({state_, &state_->core}, query)};
  }

 private:
  friend struct detail::Access;

  /// Calls the visitor, and is false if that returns the bool false.
  template <class Visit, class... Items>
  static bool goes_on(Visit& visit, Items&&... items) {
    if constexpr (std::same_as<std::invoke_result_t<Visit&, Items...>, bool>) {
      return std::invoke(visit, std::forward<Items>(items)...);
    } else {
      std::invoke(visit, std::forward<Items>(items)...);
      return true;
    }
  }

  template <class Operand>
  auto item_by(const detail::ShortName& short_name, std::string_view name,
               const Operand& value) const {
    std::uint32_t row = state_->core.row_by(short_name, value.short_value());
    if (row == detail::Core::kNeedsQuery) [[unlikely]]
      row = state_->core.row_by(name, value.value());
    const bool found = row != detail::Core::kAbsent;
    if constexpr (std::is_reference_v<typename iterator::reference>) {
      return found ? std::addressof(state_->item(row)) : nullptr;
    } else {
      return found ? std::optional<value_type>{state_->item(row)} : std::nullopt;
    }
  }

  void replace_state(std::shared_ptr<State> next) noexcept {
    if (state_ && next && state_ != next && state_->core.passes_watches_on()) {
      state_->core.hand_watches_to({next, &next->core});
    }
    state_ = std::move(next);
  }

  std::shared_ptr<State> state_;  // Shared with results, and between frozen copies.
};

namespace detail {
using tamis::Queryable;
}

}  // namespace tamis
