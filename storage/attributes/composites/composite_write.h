#pragma once

#include <cstddef>
#include <span>

#include <boost/container/small_vector.hpp>

#include "storage/attributes/composites/mutable_composite.h"

namespace tamis::detail {

/// One write's changes to all the composites of a store. Entries are compared by their texts, so
/// each step here comes while the attributes know both the old and the new ones: after they have
/// prepared, and before they commit or roll back.
class CompositeWrite {
 public:
  CompositeWrite(std::span<MutableComposite> composites, std::size_t rows) noexcept
      : composites_(composites), has_one_row_(rows == 1) {}

  /// Follows the prepared changes of one row.
  void prepare(std::span<const RowChange> row) {
    if (row.empty()) return;
    for (MutableComposite& composite : composites_) {
      MutableComposite::Change& change = changes_.emplace_back(composite);
      composite.prepare(change, row);
      // The next row's changes would make this place stale.
      if (!has_one_row_) composite.insert_early(change);
    }
  }

  void commit() noexcept {
    for (MutableComposite::Change& change : changes_) change.composite->commit(change);
    changes_.clear();
  }

  void roll_back() noexcept {
    for (MutableComposite::Change& change : changes_) change.composite->roll_back(change);
  }

 private:
  std::span<MutableComposite> composites_;
  bool has_one_row_;
  boost::container::small_vector<MutableComposite::Change, 4> changes_;
};

}  // namespace tamis::detail
