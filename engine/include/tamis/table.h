// Rows whose schema is given at run time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/composite.h>
#include <tamis/field.h>
#include <tamis/queryable.h>
#include <tamis/value.h>

namespace tamis {

/// One row of a table: a value for each field, in the schema's order.
using Record = std::vector<Value>;

/// One field's values for many rows: a view of a random-access range, which must outlive it. The
/// items may be of any type that converts to `Value`. Bulk writes read it from several threads at
/// once.
class Column {
 public:
  /// Views the range, and copies nothing.
  template <detail::Several Range>
    requires std::random_access_iterator<decltype(std::begin(std::declval<const Range&>()))>
  Column(const Range& values)
      : size_(std::size(values)), at_([first = std::begin(values)](std::size_t row) {
          const detail::ItemOf<Range>& item = first[static_cast<std::ptrdiff_t>(row)];
          return Value(item);
        }) {}

  /// The number of rows.
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  /// The value of a row below `size()`.
  [[nodiscard]] Value operator[](std::size_t row) const { return at_(row); }

 private:
  std::size_t size_;
  std::function<Value(std::size_t)> at_;
};

class FrozenTable;

namespace detail {

struct TableState {
  /// A table has no objects, so the core's log is all that it takes to undo a write.
  struct History {
    static void clear() noexcept {}
  };

  Core core;

  void log_to(UndoLog* log, History* /*history*/) noexcept { core.log_to(log); }
  static void undo(History& /*history*/) noexcept {}
  Record item(std::uint32_t row) const;
  static std::size_t object_bytes() noexcept { return 0; }
};

/// Adds to the shared read interface what only tables have.
class TableReader : public Queryable<TableState> {
 public:
  /// Nothing if the row was erased.
  [[nodiscard]] std::optional<Record> get(Id id) const;
  /// One cell, or the value of an expression; nothing if the row was erased. Throws QueryError for
  /// an unknown field.
  [[nodiscard]] std::optional<Value> get(Id id, std::string_view field) const;

  /// Writes a .tamis file, which `FrozenTable::open` maps and `Table::load` reads, with every `Id`
  /// kept. The path holds its old content or all of the new, whatever fails. Throws IoError. A
  /// `Table` is frozen first, in linear time.
  void save(const std::string& path) const;

 protected:
  explicit TableReader(Core core);
  explicit TableReader(std::shared_ptr<TableState> state) : Queryable(std::move(state)) {}
};

}  // namespace detail

/// An indexed table. It keeps values in columns and has no row objects; see `Queryable` for
/// `find`, `count` and the other reads.
///
/// A value must fit its field exactly, or the write throws ConstraintError: 2.0 fits an integer
/// field and 2.5 does not. Two conversions are made: a double is rounded for a `float32` field, and
/// ISO 8601 text is read for a time field. A write that throws changes nothing.
///
/// A write needs the table to itself. Copies are cheap and independent, even across threads.
class Table : public detail::TableReader {
 public:
  /// Throws ConstraintError if two fields share a name.
  explicit Table(std::vector<Field> fields);
  Table(std::initializer_list<Field> fields);

  /// Reads a .tamis file and builds its indexes anew. Throws IoError or FormatError.
  [[nodiscard]] static Table load(const std::string& path);

  /// A smaller and faster table that cannot change, with the same rows and `Id`s. Linear time.
  [[nodiscard]] FrozenTable freeze(const Options& options = {}) const;

  /// Makes room for so many rows in all, so that inserting them need not grow the tables of unique
  /// fields. Throws LimitError.
  void reserve(std::size_t rows) { mutable_state().core.reserve(rows); }

  /// Takes the lowest free row. Throws ConstraintError unless the record has a fitting value for
  /// each field, or if it repeats a unique value.
  Id insert(const Record& record);

  /// Replaces the record that has this one's value in a unique field, which keeps its `Id`, or else
  /// inserts it. Throws as `insert` does, and QueryError if the field is not unique or is
  /// many-valued.
  Id upsert(std::string_view field, const Record& record);

  /// Inserts in bulk and in parallel. The `Id`s come in the order of the records. A batch of over a
  /// sixteenth of the size rebuilds every index.
  std::vector<Id> insert_many(std::span<const Record> records, const Options& options = {});
  std::vector<Id> insert_many(std::initializer_list<Record> records, const Options& options = {}) {
    return insert_many(std::span<const Record>{records}, options);
  }
  /// The same, from one column for each field, all of one length.
  std::vector<Id> insert_columns(const std::vector<Column>& columns, const Options& options = {});

  /// Sets one cell. False if the row was erased.
  bool update(Id id, std::string_view field, const Value& value);
  /// Lets `change` edit a copy of the record, then stores what differs. False if it was erased.
  bool update(Id id, const std::function<void(Record&)>& change);

  /// Sets one field of many rows, in bulk: `values[i]` goes to `ids[i]`. Rows may trade unique
  /// values. Erased rows are skipped, and of repeated `Id`s the last counts. Returns how many were
  /// set.
  std::size_t update_column(std::span<const Id> ids, std::string_view field, const Column& values,
                            const Options& options = {});

  /// A live result of the query. Throws QueryError. It counts as a write, for other threads.
  [[nodiscard]] Watch watch(const Query& query) { return start_watch(query); }

  /// False if the row was already gone.
  bool erase(Id id);
  /// Erases every match, and returns how many. Erasing over an eighth of the rows rebuilds every
  /// index.
  std::size_t erase(const Query& query);
  /// Takes linear time. The rows are used again, but no old `Id` ever names anything.
  void clear();

  /// Rebuilds the indexes and columns in their smallest and fastest forms. Every `Id` stays. It
  /// takes about as long as a bulk load, and holds both forms meanwhile.
  void compact(const Options& options = {});

  /// Adds a composite index, in the time that it takes to sort the rows. If the table has one with
  /// these members, that stays, and becomes unique if this one is. Throws ConstraintError for an
  /// unknown, many-valued or repeated member, fewer than two, or rows that are not unique as asked;
  /// and LimitError for more than eight.
  void add_composite(const Composite& composite);
  /// Adds a spatial index, unless the table has this one. Throws ConstraintError for an attribute
  /// that is unknown or not one plain number.
  void add_place(const Place& place);

 private:
  friend struct detail::Access;
  friend class FrozenTable;

  explicit Table(detail::Core core) : TableReader(std::move(core)) {}
  explicit Table(std::shared_ptr<detail::TableState> state) : TableReader(std::move(state)) {}
};

/// A table that cannot change, in flat arrays that may lie in a mapped file. It has the reads of
/// `Table`. Any number of threads may use it at once, without locks, and copies share everything.
///
/// A part of a file is checked the first time that it is used, so any read may throw FormatError.
class FrozenTable : public detail::TableReader {
 public:
  /// Builds it in parallel from one column for each field, under the rules of `Table`.
  FrozenTable(const std::vector<Field>& fields, const std::vector<Column>& columns,
              const Options& options = {});

  /// Maps a file written by `save`, in the same time for any number of rows. The file may be
  /// replaced or removed while in use, but not changed in place. Throws IoError or FormatError.
  [[nodiscard]] static FrozenTable open(const std::string& path);

  /// The same for a file's bytes, which are used in place if they start at a multiple of eight and
  /// are copied if not. They must stay unchanged while the table, a copy or a result exists; those
  /// keep `owner` alive.
  [[nodiscard]] static FrozenTable open(std::span<const std::byte> bytes,
                                        std::shared_ptr<const void> owner = {});

  /// Checks every byte now. Throws FormatError.
  void verify() const;

  /// A table that can change, with the same rows and `Id`s. Linear time.
  [[nodiscard]] Table thaw(const Options& options = {}) const;

  /// This table with one more composite index, under the rules of `Table::add_composite`. The new
  /// index is in memory, and all else is shared.
  [[nodiscard]] FrozenTable with_composite(const Composite& composite) const;
  /// The same for `Table::add_place`.
  [[nodiscard]] FrozenTable with_place(const Place& place) const;

 private:
  friend struct detail::Access;
  friend class Table;

  explicit FrozenTable(detail::Core core) : TableReader(std::move(core)) {}
};

/// What `source.group_by` gives, as a table with a row for each group. For many groups it is far
/// faster, and it can be ordered, filtered and saved like any other.
///
/// Its attributes are those grouped by, `count`, and the aggregates as `to_string` names them. All
/// are `scanned`. One whose numbers fit no single integer type holds the nearest doubles.
template <class State>
[[nodiscard]] FrozenTable group_table(const Queryable<State>& source, const Query& query,
                                      const std::vector<AttributeName>& by,
                                      const std::vector<Aggregate>& aggregates = {},
                                      const Options& options = {}, const Query& having = {}) {
  return detail::Access::container_of<FrozenTable>(
      detail::Access::core(source).group_table(query, by, aggregates, options, having));
}

}  // namespace tamis
