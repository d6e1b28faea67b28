#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "storage/attributes/composites/composite_reader.h"
#include "storage/attributes/stores/store.h"
#include "storage/frozen/container.h"
#include "storage/frozen/frozen_entries.h"
#include "storage/frozen/lazy.h"

namespace tamis::detail {

/// A composite index that lies in a section of a container. That is checked by the first walk,
/// which may therefore allocate, and throw FormatError.
class FrozenComposite final : public CompositeReader {
 public:
  /// Lays out a composite over these fields of a frozen store. Throws ConstraintError.
  static SharedBytes write(const Store& store, std::span<const std::size_t> fields, bool unique);

  /// The store's composite with this number. The store, which owns the container, must outlive it.
  FrozenComposite(const Store& store, std::size_t number, const Container& container,
                  std::size_t section);

  void walk(std::span<const Key> prefix, std::optional<KeyRange> next, Direction direction,
            RowSink& sink) const override;
  /// Never needed, as a frozen store's codes have the order of their texts.
  void walk_texts(std::span<const Key> prefix, std::string_view low,
                  std::optional<std::string_view> high, Direction direction,
                  RowSink& sink) const override;
  std::size_t bytes() const override { return container_.bytes_of(section_); }

  /// Checks the section's structure.
  void verify() const { entries(); }
  /// As messages name it.
  std::string describe() const;

 private:
  const FrozenEntries& entries() const;

  const Store& store_;
  std::size_t number_;
  const Container& container_;
  std::size_t section_;
  Lazy<FrozenEntries> entries_;
  EntryOrder order_;
};

}  // namespace tamis::detail
