// A container of a user's objects, indexed by their attributes.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/attribute.h>
#include <tamis/detail/index_state.h>

namespace tamis {

template <class T>
class FrozenIndex;

/// Owns objects and finds them by attribute; see `Queryable` for `find`, `count` and the
/// other reads.
///
/// `T` may be a value, a pointer, a smart pointer or a handle. The attributes may read a `T` or
/// what it points to. Only copying the index and `update` need `T` to be copyable.
///
/// A write that throws, whether from a constraint, a callback or allocation, changes nothing. A
/// write needs the index to itself. Copies are cheap and independent, even across threads.
template <class T>
class Index : public detail::IndexReader<T> {
  using State = detail::IndexState<T>;
  using Stored = typename detail::ObjectStore<T>::Stored;

 public:
  /// Takes attributes, and composites and places of them. Throws ConstraintError if two attributes
  /// share a name, or for an unknown or unfit member.
  template <detail::IndexPart... Parts>
  Index(const Parts&... attributes)
      : Index(std::make_shared<State>(detail::Declaration{attributes...}.core(), attributes...)) {}

  /// Reads the objects that `save` wrote, with every `Id` kept, and indexes them by these
  /// attributes, which may differ from the file's. `decode` turns a `std::string_view` into a `T`.
  /// Throws IoError, FormatError, ConstraintError, or what `decode` throws.
  template <std::invocable<std::string_view> Decode, detail::IndexPart... Parts>
  [[nodiscard]] static Index load(const std::string& path, Decode decode,
                                  const Parts&... attributes) {
    Index index{attributes...};
    index.mutable_state().load(path, decode);
    return index;
  }

  /// A smaller and faster index that cannot change, with the same objects and `Id`s. Linear time.
  /// Like a copy, it shares the objects' pages with this index.
  [[nodiscard]] FrozenIndex<T> freeze(const Options& options = {}) const& {
    return Index{*this}.freeze(options);
  }

  /// The same, taking the objects over, so that `T` need not be copyable.
  [[nodiscard]] FrozenIndex<T> freeze(const Options& options = {}) && {
    return std::move(*this).freeze_under(this->fields(), options);
  }

  /// Makes room for so many objects in all, so that inserting them need not grow the tables of
  /// unique attributes or allocate their pages. Throws LimitError.
  void reserve(std::size_t count) {
    core().reserve(count);
    objects().reserve(count);
  }

  /// Takes the lowest free row. Throws ConstraintError for a repeated unique value, and LimitError.
  Id insert(const T& object) { return insert_stored(Stored(object)); }
  /// On failure `object` is not moved from, provided that a `T` moves without throwing.
  Id insert(T&& object) { return insert_stored(static_cast<Moved>(std::move(object))); }

  /// Replaces the object that has this one's value in a unique attribute, which keeps its `Id`, or
  /// else inserts it. Throws as `insert` does, and QueryError if the attribute is not unique or is
  /// many-valued.
  template <class Element>
  Id upsert(const detail::Conditions<Element>& attribute, T object) {
    const std::size_t field = core().upsert_field(short_name_of(attribute), attribute.name());
    Stored&& stored = static_cast<Moved>(std::move(object));
    const std::span<const detail::ValueBuffer> values = read(stored);
    Id id = core().holder_of(field, values[field]);
    const bool is_new = id == Id{};
    auto& slot = claim(is_new ? core().next_id().row : id.row);
    if (is_new) {
      id = core().insert(values);
    } else {
      core().update(id.row, values);
    }
    objects().replace(id.row, slot, std::move(stored));
    return id;
  }

  /// Inserts in bulk and in parallel. The `Id`s come in the order of the objects. On failure the
  /// vector is left as it was, provided that a `T` moves without throwing. A batch of over a
  /// sixteenth of the size rebuilds every index.
  std::vector<Id> insert_many(std::vector<T>&& objects, const Options& options = {}) {
    if constexpr (std::same_as<Stored, T>) {
      return insert_all(objects, options);
    } else {
      std::vector<Stored> boxed(std::make_move_iterator(objects.begin()),
                                std::make_move_iterator(objects.end()));
      return insert_all(boxed, options);
    }
  }

  /// The same for copies of the items of any range, which must convert to `T` implicitly.
  template <class Range>
    requires std::convertible_to<decltype(*std::begin(std::declval<Range&>())), T>
  std::vector<Id> insert_many(Range&& objects, const Options& options = {}) {
    std::vector<Stored> copies;
    copies.reserve(detail::size_hint(objects));
    for (auto&& object : objects) copies.emplace_back(T(std::forward<decltype(object)>(object)));
    return insert_all(copies, options);
  }

  /// Lets `change` edit a copy of the object, stores it, and re-indexes the attributes that differ.
  /// False if the object was erased. Changes made through a pointer cannot be undone on failure.
  template <std::invocable<T&> Change>
  bool update(Id id, Change&& change) {
    const T* current = this->get(id);
    if (current == nullptr) return false;
    core().prefetch(id.row);
    T edited = *current;
    std::invoke(std::forward<Change>(change), edited);
    if (!this->contains(id)) return false;  // The callback itself erased it.
    Stored&& stored = static_cast<Moved>(std::move(edited));
    auto& slot = claim(id.row);
    core().update(id.row, read(stored));
    objects().replace(id.row, slot, std::move(stored));
    return true;
  }

  /// Reads the object's attributes again, after it changed outside the index. False if erased.
  bool reindex(Id id) {
    const T* current = this->get(id);
    if (current == nullptr) return false;
    core().expect_write(1);
    core().update(id.row, read(*current));
    return true;
  }

  /// Reads just these attributes again, for every object, in bulk and in parallel: the quickest way
  /// to follow values that a simulation changes outside the index each frame. It keeps its buffers
  /// for the next call, until `compact` or `clear`.
  template <class... Elements>
    requires(sizeof...(Elements) > 0)
  void reindex_all(const detail::Conditions<Elements>&... attributes) {
    std::array<std::size_t, sizeof...(Elements)> numbers;
    const auto fields = core().field_numbers({attributes.name()...}, numbers.data());
    detail::FrameScratch::Buffers& frame = frame_.get();
    core().list_for_write({}, frame.rows);
    core().expect_write(frame.rows.size());
    reread(fields, frame);
  }

  /// Lets `change` edit each match where it lies, with no copy, and then reads just these
  /// attributes again, as `reindex_all` does. Name every attribute that may change. Returns how
  /// many matched.
  ///
  /// `change` runs on this thread, in row order. It may query the index, which still has the old
  /// values, but neither write to it nor copy it. Throws ConstraintError, before any change, for an
  /// attribute under a unique constraint. If a getter throws or memory runs out afterwards, the
  /// objects stay changed and the index keeps their old values, unless a transaction undoes both.
  template <std::invocable<T&> Change, class... Elements>
  std::size_t update_in_place(const Query& query, Change change,
                              const detail::Conditions<Elements>&... attributes) {
    static_assert(std::is_nothrow_invocable_v<Change&, T&>,
                  "the callback of update_in_place must be noexcept, since its changes cannot be "
                  "undone; update_many takes one that may throw");
    std::array<std::size_t, sizeof...(Elements) + 1> numbers;
    const auto fields = core().field_numbers({attributes.name()...}, numbers.data());
    detail::FrameScratch::Buffers& frame = frame_.get();
    core().list_for_write(query, frame.rows);
    core().expect_edit(fields);
    objects().claim_all(frame.rows.rows());
    auto edit = [&](std::span<const std::uint32_t> rows) {
      objects().edit_each(rows, change);
      return true;
    };
    core().visit(frame.rows.rows(), detail::RowVisitor::of(edit));
    reread(fields, frame);
    return frame.rows.size();
  }

  /// As `update` for every match, with the attributes that differ re-indexed in bulk, so objects
  /// may trade unique values. `change` runs on this thread, in row order, and must not write to the
  /// index. Returns how many matched.
  template <std::invocable<T&> Change>
  std::size_t update_many(const Query& query, Change change, const Options& options = {}) {
    const detail::Matches matches = core().find(query, {.threads = options.threads});
    const std::span<const std::uint32_t> rows = matches.rows.rows();
    const auto still_there = [&](std::uint32_t row) {
      if (!this->contains(matches.generations.id_of(row))) {
        throw Error("the callback of update_many must not write to the index");
      }
      return row;
    };
    core().expect_write(rows.size());
    std::vector<Stored> edited;
    edited.reserve(rows.size());
    for (const std::uint32_t row : rows) {
      T copy = objects()[still_there(row)];
      std::invoke(change, copy);
      edited.emplace_back(std::move(copy));
    }
    detail::Batch large;
    const detail::Batch& batch = read_all(edited, large, options);
    objects().reserve_history(rows.size());
    for (const std::uint32_t row : rows) objects().write(still_there(row));
    core().update_many(rows, this->state().all_fields(), batch, options);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      objects().replace(rows[i], objects().write(rows[i]), std::move(edited[i]));
    }
    return rows.size();
  }

  /// A live result of the query. Throws QueryError. It counts as a write, for other threads.
  [[nodiscard]] Watch watch(const Query& query) { return this->start_watch(query); }

  /// False if the object was already gone. It calls no getter, so the object may be stale.
  bool erase(Id id) {
    if (!this->contains(id)) return false;
    auto& slot = claim(id.row);
    core().erase({&id.row, 1});
    objects().remove(id.row, slot);
    return true;
  }

  /// Erases every match, and returns how many. Erasing over an eighth of the rows rebuilds every
  /// index.
  std::size_t erase(const Query& query) {
    // Only the rows: the generations would share the very pages that erasing writes.
    const detail::RowList matches = core().find(query, {}).rows;
    erase_rows(matches.rows());
    return matches.size();
  }

  /// Takes linear time. The rows are used again, but no old `Id` ever names anything.
  void clear() {
    core().clear();
    objects().clear();
    frame_.release();
  }

  /// Rebuilds the indexes and columns in their smallest and fastest forms. Every `Id` stays. It
  /// takes about as long as a bulk load, and holds both forms meanwhile.
  void compact(const Options& options = {}) {
    objects().drop_empty_pages();
    core().compact(options);
    frame_.release();
  }

 private:
  /// A `T&&` cast to this is a `Stored` rvalue, with no move if `T` is stored as it is.
  using Moved = std::conditional_t<std::same_as<Stored, T>, T&&, Stored>;

  static constexpr std::size_t kFewestRowsToKeepBuffers = 8;

  friend class FrozenIndex<T>;
  friend struct detail::Access;

  explicit Index(std::shared_ptr<State> state) : detail::IndexReader<T>(std::move(state)) {}

  FrozenIndex<T> freeze_under(std::span<const Field> fields, const Options& options) && {
    core() = core().freeze(fields, options);
    const Index emptied{std::move(*this)};
    return FrozenIndex<T>{emptied.shared_state()};
  }

  detail::Core& core() noexcept { return this->mutable_state().core; }
  detail::ObjectStore<T>& objects() noexcept { return this->mutable_state().objects; }

  std::span<const detail::ValueBuffer> read(const T& object) {
    const std::vector<detail::Getter<T>>& getters = *this->state().getters;
    const auto buffers = buffers_.for_one_row(getters.size());
    const T* const address = std::addressof(object);
    detail::ValueBuffer* buffer = buffers.data();
    for (const detail::Getter<T>& getter : getters) {
      buffer->clear();
      getter({&address, 1}, *buffer++);
    }
    return buffers;
  }

  /// The batch is `large`, or for a few objects one that is kept between writes.
  const detail::Batch& read_all(const std::vector<Stored>& all, detail::Batch& large,
                                const Options& options) {
    constexpr std::size_t kFewObjects = 64;
    if (all.size() > kFewObjects || this->size() < kFewObjects) {
      const auto list = [&](std::size_t begin, std::size_t end, const T** out) {
        for (; begin < end; ++begin) *out++ = std::addressof(static_cast<const T&>(all[begin]));
      };
      this->state().read_many(this->state().all_fields(), all.size(), list, options, large);
      return large;
    }
    std::array<const T*, kFewObjects> addresses;
    for (std::size_t i = 0; i < all.size(); ++i)
      addresses[i] = std::addressof(static_cast<const T&>(all[i]));
    const std::vector<detail::Getter<T>>& getters = *this->state().getters;
    auto& few = buffers_.for_few_rows(getters.size());
    for (std::size_t field = 0; field < getters.size(); ++field)
      getters[field]({addresses.data(), all.size()}, few[field].front());
    return few;
  }

  void reread(std::span<const std::size_t> fields, detail::FrameScratch::Buffers& frame) {
    this->state().read_rows(fields, frame.rows.rows(), frame.batch);
    core().update_many(frame.rows.rows(), fields, frame.batch, {});
  }

  // Each write first does all that can fail: it calls the getters and claims the objects' pages.
  // Then the core changes, wholly or not at all, and last the objects move, which cannot fail.

  auto& claim(std::uint32_t row) {
    core().expect_write(1);
    objects().reserve_history(1);
    return objects().write(row);
  }

  Id insert_stored(Stored&& stored) {
    auto& slot = claim(core().next_id().row);
    const Id id = core().insert(read(stored));
    objects().replace(id.row, slot, std::move(stored));
    // A program may keep thousands of tiny indexes, in which the buffers would outweigh the rows.
    if (this->size() < kFewestRowsToKeepBuffers) buffers_.release_one_row();
    return id;
  }

  std::vector<Id> insert_all(std::vector<Stored>& all, const Options& options) {
    core().expect_write(all.size());
    detail::Batch large;
    const detail::Batch& batch = read_all(all, large, options);
    objects().reserve_history(all.size());
    std::vector<Id> ids = core().next_ids(all.size());
    objects().write_each(ids, [](std::size_t, auto&) {});
    core().insert_many(ids, batch, options);
    objects().write_each(ids, [&](std::size_t i, auto& slot) {
      objects().replace(ids[i].row, slot, std::move(all[i]));
    });
    all.clear();
    return ids;
  }

  void erase_rows(std::span<const std::uint32_t> rows) {
    core().expect_write(rows.size());
    objects().reserve_history(rows.size());
    for (const std::uint32_t row : rows) objects().write(row);
    core().erase(rows);
    for (const std::uint32_t row : rows) objects().remove(row, objects().write(row));
  }

  detail::Scratch buffers_;
  detail::FrameScratch frame_;
};

}  // namespace tamis

// `freeze` needs the class that it returns.
#include <tamis/frozen_index.h>
