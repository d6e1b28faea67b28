#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/attributes/composites/composite_reader.h"
#include "storage/attributes/composites/entry_tree.h"
#include "storage/attributes/composites/sorted_entries.h"
#include "storage/attributes/mutable_attribute.h"
#include "storage/attributes/row_change.h"

namespace tamis::detail {

/// A composite index that can change. Copies share their pages.
///
/// It reads its members where they lie among a store's attributes, so a copy of the store must
/// `attach` its own.
class MutableComposite final : public CompositeReader {
 public:
  /// One row's change, from `prepare` to `commit` or `roll_back`.
  struct Change {
    // Not defaulted, so that no container zeroes the paths.
    explicit Change(MutableComposite& changed) noexcept : composite(&changed) {}

    MutableComposite* composite;
    bool inserts = false;
    bool erases = false;
    bool is_early = false;
    EntryWords entry;
    EntryWords old_entry;
    EntryTree::Path new_place;
    EntryTree::Path old_place;
  };

  /// Indexes the rows in use by the attributes with these numbers. Throws ConstraintError.
  MutableComposite(std::span<const std::size_t> fields, bool unique,
                   std::span<const MutableAttribute> attributes, const RowTable& in_use);

  void walk(std::span<const Key> prefix, std::optional<KeyRange> next, Direction direction,
            RowSink& sink) const override;
  void walk_texts(std::span<const Key> prefix, std::string_view low,
                  std::optional<std::string_view> high, Direction direction,
                  RowSink& sink) const override;
  std::size_t bytes() const override { return tree_.bytes(); }

  bool is_unique() const noexcept { return unique_; }
  bool has_any_of(std::span<const std::size_t> fields) const noexcept;
  void attach(std::span<const MutableAttribute> attributes) noexcept;

  // The steps of a change; see CompositeWrite.

  /// Does all that can fail, and leaves the entries as they were.
  void prepare(Change& change, std::span<const RowChange> row);
  /// Adds the new entry at once, so that other changes may be prepared before this one ends.
  void insert_early(Change& change) noexcept;
  void commit(Change& change) noexcept;
  void roll_back(Change& change) noexcept;

  // These two follow a write that the attributes have finished. If they throw, the composite is fit
  // only to be destroyed.

  void rebuild(const RowTable& in_use);
  /// Moves the entries of these rows. `before` is this composite, attached to the attributes as
  /// they were; every other row must have kept its codes. Rows may trade unique values.
  void reassign(std::span<const Row> rows, const MutableComposite& before);

  /// Not between the two steps of a change.
  void check_invariants(std::span<const MutableAttribute> attributes, const RowTable& in_use) const;

 private:
  CompositeMembers members() const noexcept { return {members_.data(), order_.members}; }
  const MutableAttribute& attribute(std::size_t member) const noexcept {
    return static_cast<const MutableAttribute&>(*members_[member]);
  }
  /// The entry that the columns give a row in use. False if it has none.
  bool read_entry(Row row, EntryWords& entry) const;
  /// Throws ConstraintError if another row has the keys of a unique composite.
  void find_room(const EntryWords& entry, EntryTree::Path& place);
  /// This write has found the entry before, so no node on the way to it is shared.
  void erase_again(const EntryWords& entry) noexcept;

  // Outside a write, the tree has exactly `sorted_entries(members(), ...)`.
  std::array<std::uint32_t, kMaxCompositeMembers> fields_{};
  std::array<const AttributeReader*, kMaxCompositeMembers> members_{};
  bool unique_;
  EntryTree tree_;
  EntryOrder order_;
};

}  // namespace tamis::detail
