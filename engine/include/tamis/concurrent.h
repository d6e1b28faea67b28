// An index or table that threads share.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/detail/guarded.h>
#include <tamis/detail/transact.h>
#include <tamis/results.h>
#include <tamis/subscription.h>
#include <tamis/watch.h>

namespace tamis {

/// Makes an `Index<T>` or a `Table` safe for any number of readers and writers. Every member may be
/// called from any thread, and happens at one instant between commits. Nothing returned can dangle.
/// A query lets go of the lock if it turns out to be long, and a read does not wait for a long
/// transaction.
///
/// Calling any member from inside a callback of the same object throws `Error`. Snapshots are
/// copies, so `T` must be copyable.
template <class Container>
class Concurrent {
  using Guarded = detail::Guarded<Container>;
  using Hold = detail::Guard::Hold;
  using Use = detail::Guard::Use;
  using Reading = typename Guarded::Reading;
  using Lease = typename Guarded::Lease;

 public:
  /// The object or record.
  using value_type = typename Container::value_type;
  /// What the `find` members give.
  using Results = typename Container::Results;

  /// An immutable view, which blocks no writer however long it is kept. Threads may share it.
  class Snapshot {
   public:
    /// The container as it was, with all of its reads.
    const Container* operator->() const noexcept { return view_.get(); }
    const Container& operator*() const& noexcept { return *view_; }
    /// A copy, so that `for (auto& item : *world.snapshot())` is safe.
    Container operator*() const&& { return *view_; }

   private:
    friend class Concurrent;

    explicit Snapshot(std::shared_ptr<const Container> view) : view_(std::move(view)) {}

    std::shared_ptr<const Container> view_;
  };

  /// The container's watches come along, and take the lock from now on.
  explicit Concurrent(Container container, Priority priority = Priority::fair)
      : guarded_(Guarded::make(container, priority)) {}
  Concurrent(const Concurrent&) = delete;
  Concurrent& operator=(const Concurrent&) = delete;

  /// Calls `reader(const Container&)` on one state, and returns its result by value. Writers wait
  /// for it. Results of `find` may outlive the call; pointers, references and iterators must not.
  template <std::invocable<const Container&> Reader>
  auto read(Reader&& reader) const {
    const Reading reading{*guarded_, use_for_callbacks()};
    return detail::call_on(reader, reading.container());
  }

  /// Calls `writer(Container&)` as a transaction: others see all of it, or if it throws none.
  template <std::invocable<Container&> Writer>
  auto write(Writer&& writer) {
    const Hold hold{*guarded_, Use::write};
    return transact(writer);
  }

  /// Takes constant time.
  [[nodiscard]] Snapshot snapshot() const {
    return Snapshot{Reading{*guarded_, Use::read_or_pass}.snapshot()};
  }

  /// A live result that takes this lock itself, and so never shows part of a transaction.
  [[nodiscard]] Watch watch(const Query& query) {
    const Hold hold{*guarded_, Use::write};
    return guarded_->container().watch(query);
  }

  /// Calls `callback(std::span<const Change<value_type>>)` with the present matches, even if there
  /// are none, and then with what later commits do to them. The calls come one at a time, on oneTBB
  /// and outside the lock, and one may cover several commits. Throws QueryError, and LimitError if
  /// oneTBB can have no thread.
  template <std::invocable<std::span<const Change<value_type>>> Callback>
  [[nodiscard]] Subscription subscribe(const Query& query, Callback callback) {
    detail::Delivery deliver = [own = std::make_shared<Callback>(std::move(callback))](
                                   std::span<const detail::ItemChange> given) {
      const std::vector<Change<value_type>> changes = typed(given);
      if (given.empty() || !changes.empty()) std::invoke(*own, std::span{changes});
    };
    const Hold hold{*guarded_, Use::write};
    return guarded_->subscribe(query, std::move(deliver));
  }

  /// The matches with their objects as they were. A few are copied, and many share a snapshot.
  [[nodiscard]] Results find(const Query& query, const Options& options = {}) const {
    return results_of(options, [&](const detail::Core& core) { return core.find(query, options); });
  }
  /// As `find`, for `Queryable::find_ordered`.
  [[nodiscard]] Results find_ordered(const Query& query, const Order& order,
                                     const Options& options = {}) const {
    return results_of(options, [&](const detail::Core& core) {
      return core.find_ordered(query, order, options);
    });
  }

  /// As `find`, for `Queryable::find_nearest`.
  [[nodiscard]] Results find_nearest(const Query& query, const Place& place,
                                     const Coordinates& centre, std::size_t count,
                                     const Options& options = {}) const {
    return results_of(options, [&](const detail::Core& core) {
      return core.find_nearest(query, place, centre, count, options);
    });
  }

  /// A copy of the object or record; nothing if it was erased.
  [[nodiscard]] std::optional<value_type> get(Id id) const {
    return copy_of(Reading{*guarded_, Use::read_or_pass}.container().get(id));
  }
  /// The same for the one with this value in a unique attribute.
  template <class Attribute, class Given>
  [[nodiscard]] std::optional<value_type> find_by(const Attribute& attribute,
                                                  const Given& value) const {
    return copy_of(Reading{*guarded_, Use::read_or_pass}.container().find_by(attribute, value));
  }

  /// As `Queryable::size`.
  [[nodiscard]] std::size_t size() const {
    return Reading{*guarded_, Use::read_or_pass}.container().size();
  }
  /// As `Queryable::contains`.
  [[nodiscard]] bool contains(Id id) const {
    return Reading{*guarded_, Use::read_or_pass}.container().contains(id);
  }
  /// As `Queryable::count`.
  [[nodiscard]] std::size_t count(const Query& query, const Options& options = {}) const {
    Lease lease{*guarded_, &options};
    return lease.state().core.count(query, options);
  }
  /// As `Queryable::find_one`.
  [[nodiscard]] std::optional<Id> find_one(const Query& query) const {
    Lease lease{*guarded_, nullptr};
    const Id id = lease.state().core.find_one(query);
    return id != Id{} ? std::optional{id} : std::nullopt;
  }
  /// As `Queryable::exists`.
  [[nodiscard]] bool exists(const Query& query) const { return find_one(query).has_value(); }

  /// As `Queryable::for_each`. It holds the lock as `read` does.
  template <class Visit>
  void for_each(const Query& query, Visit&& visit, const Options& options = {}) const {
    const Reading reading{*guarded_, use_for_callbacks(), &options};
    detail::isolated([&] { reading.container().for_each(query, visit, options); });
  }
  /// As `Queryable::for_each_pair`. It holds the lock as `read` does.
  template <class Visit>
  void for_each_pair(const Query& query, const Place& place, double radius, Visit&& visit,
                     const Options& options = {}) const {
    const Reading reading{*guarded_, use_for_callbacks(), &options};
    detail::isolated(
        [&] { reading.container().for_each_pair(query, place, radius, visit, options); });
  }

  /// The container's `reserve`.
  void reserve(std::size_t rows) {
    write_once([&](Container& own) { own.reserve(rows); });
  }
  /// The container's `upsert`, as one commit.
  template <class Attribute>
  Id upsert(const Attribute& attribute, value_type item) {
    return write_once([&](Container& own) { return own.upsert(attribute, std::move(item)); });
  }
  /// The container's `insert`, as one commit.
  Id insert(const value_type& item) { return insert(value_type(item)); }
  Id insert(value_type&& item) {
    return write_once([&](Container& own) { return own.insert(std::move(item)); });
  }
  /// The container's `insert_many`, as one commit.
  std::vector<Id> insert_many(const std::vector<value_type>& items, const Options& options = {}) {
    return write([&](Container& own) { return own.insert_many(items, options); });
  }
  std::vector<Id> insert_many(std::vector<value_type>&& items, const Options& options = {}) {
    return write([&](Container& own) { return own.insert_many(std::move(items), options); });
  }
  /// The container's `update`, as one commit.
  template <class... Edit>
  bool update(Id id, Edit&&... edit) {
    return write_once([&](Container& own) { return own.update(id, std::forward<Edit>(edit)...); });
  }
  /// The container's `erase`, by `Id` or by query, as one commit.
  bool erase(Id id) {
    return write_once([&](Container& own) { return own.erase(id); });
  }
  std::size_t erase(const Query& query) {
    return write([&](Container& own) { return own.erase(query); });
  }

 private:
  friend struct detail::Access;

  static std::optional<value_type> copy_of(std::optional<value_type> record) { return record; }
  static std::optional<value_type> copy_of(const value_type* object) {
    return object != nullptr ? std::optional<value_type>{*object} : std::nullopt;
  }

  static std::vector<Change<value_type>> typed(std::span<const detail::ItemChange> given) {
    std::vector<Change<value_type>> changes;
    changes.reserve(given.size());
    for (const detail::ItemChange& change : given) {
      const auto* before = static_cast<const value_type*>(change.before.get());
      const auto* after = static_cast<const value_type*>(change.after.get());
      // An object's own `==` may look at its key alone, so only a table's records are compared.
      if constexpr (!std::is_reference_v<typename Container::iterator::reference>) {
        if (before != nullptr && after != nullptr && *before == *after) continue;
      }
      changes.push_back({change.id, copy_of(before), copy_of(after)});
    }
    return changes;
  }

  /// A callback may read through pointers in the objects, which only the lock keeps from changing.
  Use use_for_callbacks() const noexcept {
    return guarded_->publishes_commits() ? Use::read_or_pass : Use::read;
  }

  template <class Find>
  Results results_of(const Options& options, Find find) const {
    Lease lease{*guarded_, &options};
    Results found = detail::Access::results<Results>([&] { return find(lease.state().core); });
    if (found.size() > detail::kRowsAlwaysCopied) detail::Access::state(found) = lease.share();
    detail::Access::detach_if_small(found, lease.state());
    return found;
  }

  template <class Writer>
  auto transact(Writer& writer) {
    detail::Guard* const guard = guarded_.get();
    return detail::transact({&guard, 1}, writer, guarded_->container());
  }

  template <class Writer>
  auto write_once(Writer writer) {
    const Hold hold{*guarded_, Use::write};
    if (guarded_->needs_transactions()) return transact(writer);
    guarded_->unshare_state();
    return detail::call_on(writer, guarded_->container());
  }

  std::shared_ptr<Guarded> guarded_;  // Shared with watches.
};

/// Calls `writer(containers&...)` as one transaction over them all, and returns its result by
/// value. It never deadlocks, whatever the order. Throws `Error` if one is given twice.
template <class Writer, class... Containers>
  requires std::invocable<Writer, Containers&...>
auto write_together(Writer&& writer, Concurrent<Containers>&... shared) {
  const detail::Holds<sizeof...(Containers)> holds{{&detail::Access::guarded(shared)...},
                                                   detail::Guard::Use::write};
  return detail::transact(holds.guards(), writer, detail::Access::guarded(shared).container()...);
}

/// Calls `reader(const containers&...)` on their states at one instant, as `read` does. It takes
/// their locks even under `Priority::snapshots`.
template <class Reader, class... Containers>
  requires std::invocable<Reader, const Containers&...>
auto read_together(Reader&& reader, const Concurrent<Containers>&... shared) {
  const detail::Holds<sizeof...(Containers)> holds{{&detail::Access::guarded(shared)...},
                                                   detail::Guard::Use::read};
  return detail::call_on(reader, std::as_const(detail::Access::guarded(shared).container())...);
}

}  // namespace tamis
