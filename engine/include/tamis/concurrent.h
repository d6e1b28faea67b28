// An index or table that threads share.
#pragma once

#include <concepts>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/detail/core.h>
#include <tamis/detail/parallel.h>
#include <tamis/detail/priority_lock.h>
#include <tamis/watch.h>

namespace tamis {

/// Makes an `Index<T>` or a `Table` safe for any number of readers and writers. Every member may be
/// called from any thread, and happens at one instant between commits. Nothing returned can dangle.
///
/// Calling any member from inside a callback of the same object throws `Error`. Transactions and
/// snapshots are copies, so `T` must be copyable.
template <class Container>
class Concurrent {
  using Hold = detail::PriorityLock::Hold;
  using Use = detail::PriorityLock::Use;

 public:
  using value_type = typename Container::value_type;
  using Results = typename Container::Results;

  /// An immutable view, which blocks no writer however long it is kept. Threads may share it.
  class Snapshot {
   public:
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
      : container_(container),
        lock_(std::make_shared<detail::PriorityLock>(priority)),
        publishes_(priority == Priority::snapshots) {
    lock_->publish(to_publish());
    take_over_from(detail::Access::shared_core(container), true);
  }
  Concurrent(const Concurrent&) = delete;
  Concurrent& operator=(const Concurrent&) = delete;

  /// Calls `reader(const Container&)` on one state, and returns its result by value. Results of
  /// `find` may outlive the call; pointers, references and iterators must not.
  template <std::invocable<const Container&> Reader>
  auto read(Reader&& reader) const {
    // A copy, since results keep whatever they came from.
    return with_view([&](const Container& live) {
      Container view = live;
      return call(reader, std::as_const(view));
    });
  }

  /// Calls `writer(Container&)` as a transaction: others see all of it, or if it throws none. It
  /// costs a copy of each page that it changes.
  template <std::invocable<Container&> Writer>
  auto write(Writer&& writer) {
    const Hold hold{*lock_, Use::write};
    return transact(writer);
  }

  /// Takes constant time.
  [[nodiscard]] Snapshot snapshot() const {
    const Hold hold{*lock_, publishes_ ? Use::none : Use::read};
    return Snapshot{publishes_ ? published() : std::make_shared<const Container>(container_)};
  }

  /// The matches and their objects, from a snapshot; the query itself runs outside the lock.
  [[nodiscard]] Results find(const Query& query, const Options& options = {}) const {
    return snapshot()->find(query, options);
  }

  [[nodiscard]] Results find_ordered(const Query& query, const Order& order,
                                     const Options& options = {}) const {
    return snapshot()->find_ordered(query, order, options);
  }

  /// A copy of the object or record; nothing if it was erased.
  [[nodiscard]] std::optional<value_type> get(Id id) const {
    return with_view([&](const Container& view) { return copy_of(view.get(id)); });
  }
  /// The same for the one with this value in a unique attribute.
  template <class Attribute, class Given>
  [[nodiscard]] std::optional<value_type> find_by(const Attribute& attribute,
                                                  const Given& value) const {
    return with_view(
        [&](const Container& view) { return copy_of(view.find_by(attribute, value)); });
  }

  /// A live result that takes this lock itself, and so never shows part of a transaction.
  [[nodiscard]] Watch watch(const Query& query) {
    const Hold hold{*lock_, Use::write};
    return container_.watch(query);
  }

  // The rest are the container's own, each one atomic. Reads hold the lock while they run. Under
  // `Priority::snapshots` they take none, and each write costs as much as `write`.

  [[nodiscard]] std::size_t size() const {
    return with_view([](const Container& view) { return view.size(); });
  }
  [[nodiscard]] bool contains(Id id) const {
    return with_view([&](const Container& view) { return view.contains(id); });
  }
  [[nodiscard]] std::size_t count(const Query& query, const Options& options = {}) const {
    return with_view([&](const Container& view) { return view.count(query, options); });
  }
  [[nodiscard]] std::optional<Id> find_one(const Query& query) const {
    return with_view([&](const Container& view) { return view.find_one(query); });
  }

  [[nodiscard]] bool exists(const Query& query) const { return find_one(query).has_value(); }
  template <class Visit>
  void for_each(const Query& query, Visit&& visit, const Options& options = {}) const {
    const auto run = [&](const Container& view) { view.for_each(query, visit, options); };
    with_view([&](const Container& view) { call(run, view); });
  }

  void reserve(std::size_t rows) {
    write_once([&](Container& own) { own.reserve(rows); });
  }
  template <class Attribute>
  Id upsert(const Attribute& attribute, value_type item) {
    return write_once([&](Container& own) { return own.upsert(attribute, std::move(item)); });
  }
  Id insert(const value_type& item) { return insert(value_type(item)); }
  Id insert(value_type&& item) {
    return write_once([&](Container& own) { return own.insert(std::move(item)); });
  }
  std::vector<Id> insert_many(const std::vector<value_type>& items, const Options& options = {}) {
    return write_once([&](Container& own) { return own.insert_many(items, options); });
  }
  std::vector<Id> insert_many(std::vector<value_type>&& items, const Options& options = {}) {
    return write_once([&](Container& own) { return own.insert_many(std::move(items), options); });
  }
  template <class... Change>
  bool update(Id id, Change&&... change) {
    return write_once(
        [&](Container& own) { return own.update(id, std::forward<Change>(change)...); });
  }
  bool erase(Id id) {
    return write_once([&](Container& own) { return own.erase(id); });
  }
  std::size_t erase(const Query& query) {
    return write_once([&](Container& own) { return own.erase(query); });
  }

 private:
  /// Ends by putting a fresh copy in the container's place: of the outcome, or else of the start.
  /// What the callback saw is thus never written again, and results that left it stay safe.
  class Transaction {
   public:
    explicit Transaction(Concurrent& owner)
        : owner_(owner),
          start_(owner.container_),
          started_from_(detail::Access::shared_core(owner.container_)) {}
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;

    /// Does all that a commit could fail at. It takes place unless an exception follows.
    void prepare_commit() {
      if (!detail::Access::shared_core(owner_.container_)) {
        throw Error("a transaction moved the index away and left none in its place");
      }
      outcome_.emplace(owner_.container_);
      snapshot_ = owner_.to_publish();
    }

    ~Transaction() {
      const bool commits = outcome_ && std::uncaught_exceptions() == exceptions_;
      const auto ended_with = detail::Access::shared_core(owner_.container_);
      const Container used =
          std::exchange(owner_.container_, std::move(commits ? *outcome_ : start_));
      owner_.take_over_from(started_from_, ended_with == started_from_ && commits);
      if (ended_with && ended_with != started_from_) owner_.take_over_from(ended_with, false);
      if (commits && snapshot_) owner_.lock_->publish(std::move(snapshot_));
    }

   private:
    Concurrent& owner_;
    Container start_;
    std::shared_ptr<detail::Core> started_from_;
    std::optional<Container> outcome_;
    std::shared_ptr<const Container> snapshot_;
    int exceptions_ = std::uncaught_exceptions();
  };

  static std::optional<value_type> copy_of(std::optional<value_type> record) { return record; }
  static std::optional<value_type> copy_of(const value_type* object) {
    return object != nullptr ? std::optional<value_type>{*object} : std::nullopt;
  }

  std::shared_ptr<const Container> published() const {
    return std::static_pointer_cast<const Container>(lock_->published());
  }

  std::shared_ptr<const Container> to_publish() const {
    return publishes_ ? std::make_shared<const Container>(container_) : nullptr;
  }

  /// Moves the lock and the watches from another core to the container's.
  void take_over_from(const std::shared_ptr<detail::Core>& other, bool same_content) noexcept {
    const auto own = detail::Access::shared_core(container_);
    other->set_guard(nullptr);
    own->set_guard(lock_);
    other->hand_watches_to(own, same_content);
  }

  template <class Read>
  auto with_view(Read read) const {
    const Hold hold{*lock_, publishes_ ? Use::none : Use::read};
    return publishes_ ? read(*published()) : read(container_);
  }

  /// The container's own writes are all or nothing already, unless publishing fails after them.
  template <class Writer>
  auto write_once(Writer writer) {
    const Hold hold{*lock_, Use::write};
    return publishes_ ? transact(writer) : call(writer, container_);
  }

  template <class Writer>
  auto transact(Writer& writer) {
    Transaction transaction{*this};
    if constexpr (std::is_void_v<std::invoke_result_t<Writer&, Container&>>) {
      call(writer, container_);
      transaction.prepare_commit();
    } else {
      auto result = call(writer, container_);
      transaction.prepare_commit();
      return result;
    }
  }

  /// Isolated, because a thread that holds the lock and waits in oneTBB could otherwise pick up an
  /// unrelated task that wants the same lock.
  template <class Function, class Target>
  static auto call(Function& function, Target& target) {
    using Result = std::remove_cvref_t<std::invoke_result_t<Function&, Target&>>;
    if constexpr (std::is_void_v<Result>) {
      detail::isolated([&] { std::invoke(function, target); });
    } else {
      std::optional<Result> result;
      const auto run = [&] { result.emplace(std::invoke(function, target)); };
      detail::isolated(std::cref(run));
      return std::move(*result);
    }
  }

  Container container_;
  std::shared_ptr<detail::PriorityLock> lock_;  // Shared with watches.
  bool publishes_;
};

}  // namespace tamis
