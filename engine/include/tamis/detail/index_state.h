// What Index<T> and FrozenIndex<T> have in common.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/attribute.h>
#include <tamis/detail/object_store.h>
#include <tamis/queryable.h>

namespace tamis::detail {

template <class Object, class Result>
void is_attribute(const Attribute<Object, Result>&);

/// What an index of objects is declared with.
template <class Part>
concept IndexPart = std::same_as<Part, Composite> || std::same_as<Part, Place> ||
                    requires(const Part& part) { is_attribute(part); };

/// The parts of a declaration, sorted by kind.
struct Declaration {
  template <class... Parts>
  explicit Declaration(const Parts&... parts) : Declaration() {
    (add(parts), ...);
  }
  // These are out of line, so that a program does not compile the vectors' members.
  Declaration() noexcept;
  ~Declaration();

  void add(const Field& field);
  void add(const Composite& composite);
  void add(const Place& place);
  void add(const auto& attribute) { add(attribute.field()); }
  Core core() &&;

  std::vector<Field> fields;
  std::vector<Composite> composites;
  std::vector<Place> places;
};

/// What a write of many rows keeps for the next frame. A copy starts out without any.
class FrameScratch {
 public:
  struct Buffers {
    RowList rows;
    Batch batch;
  };

  FrameScratch() noexcept;
  FrameScratch(const FrameScratch& /*other*/) noexcept;
  FrameScratch& operator=(const FrameScratch& /*other*/) noexcept { return *this; }
  ~FrameScratch();

  Buffers& get();
  void release() noexcept;

 private:
  std::unique_ptr<Buffers> held_;
};

template <class T>
struct IndexState {
  using History = typename ObjectStore<T>::History;

  template <class... Parts>
  explicit IndexState(Core empty, const Parts&... parts) : core(std::move(empty)) {
    std::vector<Getter<T>> all;
    all.reserve(core.fields().size());
    [[maybe_unused]] const auto add = [&all]<class Part>(const Part& part) {
      if constexpr (requires { is_attribute(part); }) all.push_back(getter_for(part));
    };
    (add(parts), ...);
    getters = std::make_shared<const std::vector<Getter<T>>>(std::move(all));
  }

  const T& item(std::uint32_t row) const noexcept { return objects[row]; }
  std::size_t object_bytes() const noexcept { return objects.bytes(); }

  void log_to(UndoLog* log, History* history) noexcept {
    core.log_to(log);
    objects.log_to(history, log != nullptr);
  }
  void undo(History& history) { objects.undo(history); }

  std::vector<std::size_t> all_fields() const {
    std::vector<std::size_t> fields(getters->size());
    for (std::size_t i = 0; i < fields.size(); ++i) fields[i] = i;
    return fields;
  }

  /// Reads these attributes of so many objects, in parallel. `list(begin, end, out)` writes the
  /// addresses of some.
  template <class List>
  void read_many(std::span<const std::size_t> fields, std::size_t count, List list,
                 const Options& options, Batch& batch) const {
    const auto read = [&](std::size_t begin, std::size_t end, std::span<ValueBuffer> out) {
      std::array<const T*, kStrideRows> some;
      list(begin, end, some.data());
      for (std::size_t i = 0; i < fields.size(); ++i)
        (*getters)[fields[i]]({some.data(), end - begin}, out[i]);
    };
    fill_batch(count, fields.size(), options, std::ref(read), batch);
  }

  /// The same for ascending rows.
  void read_rows(std::span<const std::size_t> fields, std::span<const std::uint32_t> rows,
                 Batch& batch) const {
    const auto list = [&](std::size_t begin, std::size_t end, const T** out) {
      objects.list(rows.subspan(begin, end - begin), out);
    };
    read_many(fields, rows.size(), list, {}, batch);
  }

  /// Fills an empty state. The values come from the decoded objects rather than from the file, so
  /// they cannot be stale if a getter has changed since.
  template <class Decode>
  void load(const std::string& path, Decode& decode) {
    const Core file = Core::open(path);
    std::vector<std::uint32_t> rows;
    file.read_objects([&](std::uint32_t row, std::string_view bytes) {
      objects.write(row).emplace(T(decode(bytes)));
      rows.push_back(row);
    });
    Batch batch;
    read_rows(all_fields(), rows, batch);
    core = file.with_values(core, batch);
  }

  Core core;
  ObjectStore<T> objects;
  std::shared_ptr<const std::vector<Getter<T>>> getters;

 private:
  template <class Object, class Result>
  static Getter<T> getter_for(const Attribute<Object, Result>& attribute) {
    if constexpr (std::same_as<T, Object>) {
      return attribute.read_;
    } else {
      return [read = attribute.read_](std::span<const T* const> all, ValueBuffer& out) {
        const auto read_one = [&](const Object& object) {
          const Object* const address = std::addressof(object);
          read({&address, 1}, out);
        };
        for (const T* stored : all) {
          if constexpr (std::convertible_to<const T&, const Object&>) {
            read_one(*stored);
          } else {
            if constexpr (std::constructible_from<bool, const T&>) {
              if (!*stored) throw ConstraintError("cannot read the attributes of a null pointer");
            }
            read_one(**stored);
          }
        }
      };
    }
  }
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

  /// Writes a .tamis file with the bytes that `encode` gives for each object, as a `std::string`.
  /// `load` reads the objects back, and `FrozenTable::open` can query their attributes. The path
  /// holds its old content or all of the new, whatever fails. Throws IoError, or what `encode`
  /// does.
  template <std::invocable<const T&> Encode>
  void save(const std::string& path, Encode encode) const {
    this->state().core.save(
        path, [&](std::uint32_t row) { return std::string(encode(this->state().item(row))); });
  }

 protected:
  using Queryable<IndexState<T>>::Queryable;
};

}  // namespace tamis::detail
