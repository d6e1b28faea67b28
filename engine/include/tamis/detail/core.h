// The compiled engine behind every index and table.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/composite.h>
#include <tamis/detail/cow.h>
#include <tamis/detail/matches.h>
#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>
#include <tamis/id.h>
#include <tamis/memory_usage.h>
#include <tamis/options.h>
#include <tamis/place.h>
#include <tamis/query.h>
#include <tamis/value.h>

namespace tamis::detail {

class Store;
class MutableStore;
class FrozenStore;
class Guard;
class StandingQueries;
class UndoLog;
class WatchState;

/// Rows and their attribute values, without the user's objects: mutable, or frozen and then never
/// written. Copies take constant time, and cannot fail. Every write happens whole or, if it throws,
/// not at all.
class Core {
 public:
  /// Throws ConstraintError if two fields share a name, or for a malformed composite or place.
  explicit Core(std::vector<Field> fields, std::vector<Composite> composites = {},
                const std::vector<Place>& places = {});
  /// The same with rows 0, 1, 2, ... The batch has so many.
  Core(std::vector<Field> fields, std::size_t rows, const Batch& batch, const Options& options);
  Core(const Core& other) noexcept;
  Core(Core&& other) noexcept;
  Core& operator=(const Core& other);
  Core& operator=(Core&& other) noexcept;
  ~Core();

  const Store& store() const noexcept { return *store_; }

  std::span<const Field> fields() const noexcept;
  std::span<const Composite> composites() const noexcept;
  std::vector<Place> places() const;
  /// Throws QueryError if no field has this name.
  std::size_t field_number(std::string_view name) const;
  /// Writes them ascending and each once, and returns those.
  std::span<const std::size_t> field_numbers(std::initializer_list<std::string_view> names,
                                             std::size_t* out) const;

  std::size_t size() const noexcept;
  bool contains(Id id) const;
  /// Changes whenever a row may have been erased.
  std::uint64_t erasures() const noexcept { return erasures_; }
  std::optional<Id> id_at(std::uint32_t row) const;
  /// The first row in use at or after `row`, or the default `Id`.
  Id first_from(std::uint32_t row) const;

  Matches find(const Query& query, const Options& options) const;
  /// The default `Id` if there is none.
  Id find_one(const Query& query) const;
  /// Until it returns, a write to this core from this thread throws Error.
  void for_each(const Query& query, const Options& options, RowVisitor visit) const;
  /// The same with two rows for each pair.
  void for_each_pair(const Query& query, const Place& place, double radius, const Options& options,
                     RowVisitor visit) const;
  /// The same with these rows.
  void visit(std::span<const std::uint32_t> rows, RowVisitor visitor) const;
  Matches find_nearest(const Query& query, const Place& place, const Coordinates& centre,
                       std::size_t count, const Options& options) const;
  /// The matches of a write that may come each frame, in a list that keeps its memory. Throws
  /// Error inside `for_each`.
  void list_for_write(const Query& query, RowList& rows) const;

  static constexpr std::uint32_t kAbsent = UINT32_MAX;
  static constexpr std::uint32_t kNeedsQuery = UINT32_MAX - 1;
  /// The row with this value in a unique attribute, or one of the two above.
  std::uint32_t row_by(const ShortName& name, const ShortValue& value) const;
  /// The same for any value. Throws QueryError unless the attribute is unique.
  std::uint32_t row_by(std::string_view name, const Value& value) const;
  /// The field to upsert by. Throws QueryError unless it is unique and single-valued.
  std::size_t upsert_field(const ShortName& short_name, std::string_view name) const;
  /// The row whose value in that field is the one in the buffer, or the default `Id`.
  Id holder_of(std::size_t field, const ValueBuffer& value) const;

  std::size_t count(const Query& query, const Options& options) const;
  std::string explain(const Query& query, const Options& options) const;
  Matches find_ordered(const Query& query, const Order& order, const Options& options) const;
  std::string explain_ordered(const Query& query, const Order& order, const Options& options) const;
  std::vector<Value> totals(const Query& query, std::span<const Aggregate> aggregates,
                            const Options& options) const;
  std::vector<Facet> facets(const Query& query, const AttributeName& attribute,
                            const Options& options) const;
  std::vector<Group> groups(const Query& query, std::span<const AttributeName> by,
                            std::span<const Aggregate> aggregates, const Options& options,
                            const Query& having) const;
  Core group_table(const Query& query, std::span<const AttributeName> by,
                   std::span<const Aggregate> aggregates, const Options& options,
                   const Query& having) const;
  std::vector<Value> distinct(const AttributeName& attribute) const;
  std::vector<Value> values(const Query& query, const AttributeName& attribute,
                            const Options& options) const;
  std::vector<Value> evaluate(std::span<const Id> ids, const AttributeName& attribute,
                              const Options& options) const;

  /// The least and the greatest value of a field in some rows, which are missing if they have none,
  /// and whether some row may have no value between the two.
  struct Extent {
    Value least;
    Value greatest;
    bool has_gaps = true;
  };
  /// For each of some sets of rows with these fields, whether all of them match the query or none,
  /// if `extent_of(set, field)` is enough to tell.
  std::vector<std::optional<bool>> decide_by_extents(
      const Query& query, std::size_t sets,
      const std::function<Extent(std::size_t, std::size_t)>& extent_of,
      const Options& options) const;
  Value value(std::uint32_t row, std::size_t field) const;
  MemoryUsage memory_usage() const;

  /// Starts to fetch the values of a row in use, so that an update's cache misses overlap.
  void prefetch(std::uint32_t row) const noexcept;

  void reserve(std::size_t rows);
  /// The `Id` that the next insertion gets.
  Id next_id() const;
  /// The `Id`s that the next `count` insertions get, ascending.
  std::vector<Id> next_ids(std::size_t count) const;

  /// To be called before a write of so many rows, and before anything else of its container
  /// changes: a transaction may copy the container here.
  void expect_write(std::size_t rows) noexcept {
    if (guard_ != nullptr) tell_guard(rows);
  }
  /// The same before objects change in place, which no log can undo. Throws ConstraintError if new
  /// values of these fields could be refused.
  void expect_edit(std::span<const std::size_t> fields);
  /// While it is set, each write is logged.
  void log_to(UndoLog* log) noexcept { undo_log_ = log; }
  /// Tells no watch. If this throws, it may be called again.
  void undo(UndoLog& log);

  /// `values` holds one buffer of one row for each field.
  Id insert(std::span<const ValueBuffer> values);
  /// `ids` is `next_ids(n)` for the n rows of the batch.
  void insert_many(std::span<const Id> ids, const Batch& batch, const Options& options);
  /// Sets consecutive fields of a row in use, from `first_field` on, touching only what differs.
  void update(std::uint32_t row, std::span<const ValueBuffer> values, std::size_t first_field = 0);
  /// Sets distinct fields of rows that are in use and ascending. The batch has just those fields.
  void update_many(std::span<const std::uint32_t> rows, std::span<const std::size_t> fields,
                   const Batch& batch, const Options& options);
  /// The rows are in use and ascending.
  void erase(std::span<const std::uint32_t> rows);
  void clear();
  void compact(const Options& options);
  /// Also for a frozen core, which gets a new store that shares the sections of the old.
  void add_composite(const Composite& composite);
  void add_place(const Place& place);

  /// Watches belong to one core object: they are neither copied nor replaced by assignment.
  static std::shared_ptr<WatchState> watch(const std::shared_ptr<Core>& core, const Query& query);
  void hand_watches_to(const std::shared_ptr<Core>& successor) noexcept;
  /// Whether assigning to the index should hand its watches on. A `Concurrent` keeps its own, and a
  /// frozen core, which threads share, must not be written.
  bool passes_watches_on() const noexcept { return !frozen_ && guard_ == nullptr; }

  /// A frozen core from a mutable one, under the same fields or under those that were `unindexed`.
  /// It has the same composites and places.
  Core freeze(std::span<const Field> fields, const Options& options) const;
  /// A frozen core of rows 0, 1, 2, ..., with no mutable one between.
  static Core frozen_of(std::vector<Field> fields, std::size_t rows, Batch batch,
                        const Options& options);
  /// A mutable core from a frozen one.
  Core thaw(const Options& options) const;
  /// A mutable core with this one's `Id`s, the other's schema, and the batch's values for every
  /// row.
  Core with_values(const Core& other, const Batch& batch) const;

  /// These give frozen cores.
  static Core open(const std::string& path);
  static Core open(std::span<const std::byte> bytes, std::shared_ptr<const void> owner);
  void verify() const;
  /// With `encode`, the file also holds the bytes that it gives for each row.
  void save(const std::string& path, const std::function<std::string(std::uint32_t)>& encode) const;
  /// Hands those bytes back, in row order.
  void read_objects(const std::function<void(std::uint32_t, std::string_view)>& decode) const;

 private:
  friend class Guard;

  explicit Core(MutableStore store);
  explicit Core(std::shared_ptr<const FrozenStore> store) noexcept;

  void tell_guard(std::size_t rows) noexcept;
  /// Runs `change(store)`, which returns the fields that it changed, and tells the standing
  /// queries.
  template <class Change>
  void write(std::span<const std::uint32_t> rows, bool are_new, Change change);
  /// For a write that cannot be logged.
  void expect_rebuild() noexcept;

  /// For a mutable core. The row is kAbsent or kNeedsQuery unless a unique key decides the query.
  Id find_point(const Query& query) const;
  /// Throws Error inside `for_each`.
  MutableStore& writable();

  // One of the first two is set, and `store_` is that one.
  Cow<MutableStore> mutable_;
  std::shared_ptr<const FrozenStore> frozen_;
  const Store* store_ = nullptr;
  std::uint64_t erasures_ = 0;
  // These belong to one core object, and are neither copied nor assigned.
  Guard* guard_ = nullptr;
  UndoLog* undo_log_ = nullptr;
  std::shared_ptr<StandingQueries> standing_;  // The guard's, if there is one.
};

/// The same fields with no index or constraint, for a core that exists only to be frozen.
std::vector<Field> unindexed(std::vector<Field> fields);

/// Every field is read from so many objects at a time, while those are in the cache.
inline constexpr std::size_t kStrideRows = 256;

/// Fills a batch in parallel, at most a stride at a time, in the memory that it has. It may keep
/// more fields than these. `read(begin, end, out)` adds those rows' values to a buffer for each
/// field.
void fill_batch(std::size_t rows, std::size_t fields, const Options& options,
                const std::function<void(std::size_t, std::size_t, std::span<ValueBuffer>)>& read,
                Batch& batch);

/// The same for a new one, with `read(field, begin, end, out)`.
Batch read_batch(
    std::size_t rows, std::size_t fields, const Options& options,
    const std::function<void(std::size_t, std::size_t, std::size_t, ValueBuffer&)>& read);

/// Lets tamis's own code and tests reach the core of an index or table.
struct Access {
  template <class Container>
  static const Core& core(const Container& container) {
    return container.state().core;
  }

  template <class Container>
  static Container container_of(Core core) {
    return Container{std::move(core)};
  }
  template <class Container, class State>
  static Container container_of(std::shared_ptr<State> state) {
    return Container{std::move(state)};
  }

  /// The `shared_ptr` of a container or of results. It is null if a container was moved from.
  static auto& state(auto& holder) noexcept { return holder.state_; }
  static auto& guarded(const auto& concurrent) noexcept { return *concurrent.guarded_; }

  /// They must be given their state, or be detached from it.
  template <class Results, class Find>
  static Results results(Find find) {
    return Results{nullptr, find};
  }
  static void detach_if_small(auto& results, const auto& from) { results.detach_if_small(from); }
  /// The same for anything that a callback returns, if it is results of this container.
  template <class Returned, class Container>
  static void detach_if_from(Returned& returned, const Container& container) {
    if constexpr (std::same_as<Returned, typename Container::Results>) {
      if (container.state_ && returned.state_ == container.state_) {
        returned.detach_if_small(*container.state_);
      }
    }
  }
};

}  // namespace tamis::detail
