// Python objects in a table of the engine: what Dex and FrozenDex are made of.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include <absl/container/flat_hash_set.h>

#include <tamis/table.h>

#include "value_codec.h"

namespace tamis::python {

/// Every member needs the GIL. A write that throws changes nothing.
class ObjectIndex {
 public:
  /// Each attribute is a key or name to look up, or a callable, and has the field name beside it.
  /// A frozen index keeps an object that is given twice as two rows.
  /// `known` is None, or what `indexed_values` gave for these objects, which are then not read.
  ObjectIndex(const nb::iterable& objects, const nb::dict& names, nb::handle missing_error,
              bool is_frozen, nb::handle known);
  ObjectIndex(const ObjectIndex&) = delete;
  ObjectIndex& operator=(const ObjectIndex&) = delete;

  /// Comparing values runs Python code, which may call back in or let other threads do so. So a
  /// read or a write holds one of these, and one that would overlap a write raises RuntimeError.
  /// It also holds back the collector of cycles, whose finalisers may write.
  class Use {
   public:
    Use(const ObjectIndex& index, bool writes);
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use();

   private:
    const ObjectIndex& index_;
    std::ptrdiff_t share_;
    bool collected_cycles_;
  };

  std::size_t size() const;
  bool contains(nb::handle object);
  void add(nb::handle object);
  /// For each attribute, a list of every object's value, with `missing_error` where it has none.
  nb::list indexed_values() const;
  /// These two raise KeyError for an object that is not here.
  void remove(nb::handle object);
  void update(nb::handle object);

  // The rest need a `Use`.

  /// Calls `use` with the `Table` or `FrozenTable`.
  template <class Visit>
  decltype(auto) with_table(const Visit& use) const {
    return std::visit(use, table_);
  }
  /// Nothing if it is not indexed.
  std::optional<std::size_t> number_of(nb::handle attribute) const;
  const ValueCodec& codec(std::size_t number) const { return codecs_[number]; }
  /// That of the attribute which a text query would mean by this name. Throws QueryError.
  const ValueCodec& codec_named(std::string_view name) const {
    return codecs_[with_table([&](const auto& table) { return table.field_number(name); })];
  }
  nb::list attributes() const { return numbers_.keys(); }
  /// A list, or for a frozen index a NumPy array.
  nb::object objects_at(std::span<const std::uint32_t> rows) const;

  /// For the collector of reference cycles.
  int traverse(visitproc visit, void* arg) const;
  void drop_references() noexcept;

 private:
  /// A value for each attribute, null where it is missing.
  using Values = std::vector<nb::object>;

  /// What a write lets go of. It outlives the write's `Use`, since dropping it runs finalisers.
  struct Dropped {
    Values values;
    std::vector<ValueCodec> codecs;
  };

  /// Hashes and compares rows as the addresses of their objects.
  struct ByIdentity {
    using is_transparent = void;
    const PyObject* address(const PyObject* object) const { return object; }
    const PyObject* address(std::uint32_t row) const { return (*objects)[row].ptr(); }
    std::size_t operator()(auto key) const { return absl::HashOf(address(key)); }
    bool operator()(auto a, auto b) const { return address(a) == address(b); }

    const std::vector<nb::object>* objects;
  };

  nb::object read(nb::handle object, std::size_t number) const;
  Values read_all(nb::handle object) const;
  std::uint32_t row_of(nb::handle object) const;
  void note_rows();

  /// Replaces all content, and returns the old codecs. `columns` has each attribute's value for
  /// each object.
  std::vector<ValueCodec> build(std::vector<nb::object>& objects, std::span<const Values> columns,
                                bool releases_gil);
  /// Gives the row these values, or with no row adds the object.
  void store(nb::handle object, std::optional<std::uint32_t> row, const Values& values,
             Dropped& dropped);
  void rebuild_with(nb::handle object, std::optional<std::uint32_t> row, const Values& values,
                    Dropped& dropped);
  void release(std::span<const Value> record, Dropped& dropped) noexcept;

  bool is_frozen_;
  nb::object missing_error_;
  nb::dict numbers_;
  std::vector<nb::object> getters_;
  std::vector<std::string> names_;
  std::vector<ValueCodec> codecs_;
  std::variant<Table, FrozenTable> table_{std::in_place_type<Table>, std::vector<Field>{}};
  std::vector<nb::object> objects_;  // By row; null where there is none.
  /// A frozen index fills it when first asked.
  absl::flat_hash_set<std::uint32_t, ByIdentity, ByIdentity> rows_{0, ByIdentity{&objects_},
                                                                   ByIdentity{&objects_}};
  mutable std::ptrdiff_t users_ = 0;  // Readers, or -1 for a writer.
};

}  // namespace tamis::python
