// A container of a user's objects, indexed by their attributes.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/attribute.h>
#include <tamis/detail/object_store.h>
#include <tamis/detail/queryable.h>

namespace tamis {
namespace detail {

template <class T>
using Getter = std::function<void(const T&, ValueBuffer&)>;

template <class T>
struct IndexState {
  IndexState(std::vector<Field> fields, std::vector<Getter<T>> field_getters)
      : core(std::move(fields)),
        getters(std::make_shared<const std::vector<Getter<T>>>(std::move(field_getters))) {}

  const T& item(std::uint32_t row) const noexcept { return objects[row]; }
  std::size_t object_bytes() const noexcept { return objects.bytes(); }

  Core core;
  ObjectStore<T> objects;
  std::shared_ptr<const std::vector<Getter<T>>> getters;
};

/// Adds to the shared read interface what only containers of objects have.
template <class T>
class IndexReader : public Queryable<IndexState<T>> {
 public:
  /// Null if the object was erased. The pointer, like any reference to an object, lasts until that
  /// object is updated or erased; while a copy of the index exists, until the next write.
  [[nodiscard]] const T* get(Id id) const {
    return this->contains(id) ? std::addressof(this->state().item(id.row)) : nullptr;
  }

 protected:
  using Queryable<IndexState<T>>::Queryable;
};

}  // namespace detail

/// Owns objects and finds them by attribute; see `detail::Queryable` for `find`, `count` and the
/// other reads.
///
/// `T` may be a value, a pointer, a smart pointer or a handle. The attributes may read a `T` or
/// what it points to. Only copying the index and `update` need `T` to be copyable.
///
/// A write that throws, whether from a constraint, a callback or allocation, changes nothing. A
/// write needs the index to itself. Copies are cheap and independent, even across threads.
template <class T>
class Index : public detail::IndexReader<T> {
  using Stored = typename detail::ObjectStore<T>::Stored;

 public:
  /// Throws ConstraintError if two attributes share a name.
  template <class... Objects, class... Values>
  Index(const Attribute<Objects, Values>&... attributes)
      : detail::IndexReader<T>(std::make_shared<detail::IndexState<T>>(
            std::vector<Field>{attributes.field()...},
            std::vector<detail::Getter<T>>{getter_for(attributes)...})) {}

  /// Throws ConstraintError for a repeated unique value.
  Id insert(const T& object) { return insert_stored(Stored(object)); }
  /// On failure `object` is not moved from, provided that a `T` moves without throwing.
  Id insert(T&& object) { return insert_stored(static_cast<Moved>(std::move(object))); }

  /// Inserts in bulk and in parallel. The `Id`s come in the order of the objects. On failure the
  /// vector is left as it was, provided that a `T` moves without throwing.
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
    if constexpr (requires { std::size(objects); }) copies.reserve(std::size(objects));
    for (auto&& object : objects) copies.emplace_back(T(std::forward<decltype(object)>(object)));
    return insert_all(copies, options);
  }

  /// Lets `change` edit a copy of the object, stores it, and re-indexes the attributes that differ.
  /// False if the object was erased. Changes made through a pointer cannot be undone on failure.
  template <std::invocable<T&> Change>
  bool update(Id id, Change&& change) {
    const T* current = this->get(id);
    if (current == nullptr) return false;
    T edited = *current;
    std::invoke(std::forward<Change>(change), edited);
    if (!this->contains(id)) return false;  // The callback itself erased it.
    Stored&& stored = static_cast<Moved>(std::move(edited));
    auto& slot = objects().write(id.row);
    core().update(id.row, read(stored));
    slot.emplace(std::move(stored));
    return true;
  }

  /// Reads the object's attributes again, after it changed outside the index. False if erased.
  bool reindex(Id id) {
    const T* current = this->get(id);
    if (current != nullptr) core().update(id.row, read(*current));
    return current != nullptr;
  }

  /// False if the object was already gone. It calls no getter, so the object may be stale.
  bool erase(Id id) {
    if (!this->contains(id)) return false;
    erase_rows({&id.row, 1});
    return true;
  }

  /// Erases every match, and returns how many.
  std::size_t erase(const Query& query) {
    const detail::Matches matches = core().find(query, {});
    erase_rows(matches.rows.rows());
    return matches.rows.size();
  }

  void clear() {
    core().clear();
    objects().clear();
  }

  /// Rebuilds the indexes and columns in their smallest and fastest forms. Every `Id` stays.
  void compact(const Options& options = {}) { core().compact(options); }

 private:
  /// A `T&&` cast to this is a `Stored` rvalue, with no move if `T` is stored as it is.
  using Moved = std::conditional_t<std::same_as<Stored, T>, T&&, Stored>;

  template <class Object, class Result>
  static detail::Getter<T> getter_for(const Attribute<Object, Result>& attribute) {
    if constexpr (std::convertible_to<const T&, const Object&>) {
      return attribute.read_;
    } else {
      return [read = attribute.read_](const T& pointer, detail::ValueBuffer& out) {
        if constexpr (std::constructible_from<bool, const T&>) {
          if (!pointer) throw ConstraintError("cannot read the attributes of a null pointer");
        }
        read(*pointer, out);
      };
    }
  }

  detail::Core& core() noexcept { return this->mutable_state().core; }
  detail::ObjectStore<T>& objects() noexcept { return this->mutable_state().objects; }

  std::span<const detail::ValueBuffer> read(const T& object) {
    const std::vector<detail::Getter<T>>& getters = *this->state().getters;
    std::vector<detail::ValueBuffer>& buffers = buffers_.each;
    buffers.resize(getters.size());
    for (std::size_t field = 0; field < getters.size(); ++field) {
      buffers[field].clear();
      getters[field](object, buffers[field]);
    }
    return buffers;
  }

  // Each write first does all that can fail: it calls the getters and claims the objects' pages.
  // Then the core changes, wholly or not at all, and last the objects move, which cannot fail.

  Id insert_stored(Stored&& stored) {
    auto& slot = objects().write(core().next_id().row);
    const Id id = core().insert(read(stored));
    slot.emplace(std::move(stored));
    return id;
  }

  std::vector<Id> insert_all(std::vector<Stored>& all, const Options& options) {
    const std::vector<detail::Getter<T>>& getters = *this->state().getters;
    const detail::Batch batch = detail::read_batch(
        all.size(), getters.size(), options,
        [&](std::size_t field, std::size_t begin, std::size_t end, detail::ValueBuffer& out) {
          for (std::size_t i = begin; i < end; ++i) getters[field](all[i], out);
        });
    std::vector<Id> ids = core().next_ids(all.size());
    for (const Id id : ids) objects().write(id.row);
    core().insert_many(ids, batch, options);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      objects().write(ids[i].row).emplace(std::move(all[i]));
    }
    all.clear();
    return ids;
  }

  void erase_rows(std::span<const std::uint32_t> rows) {
    for (const std::uint32_t row : rows) objects().write(row);
    core().erase(rows);
    for (const std::uint32_t row : rows) objects().write(row).reset();
  }

  detail::Scratch buffers_;
};

}  // namespace tamis
