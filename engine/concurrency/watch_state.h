#pragma once

#include <memory>
#include <span>
#include <vector>

#include <tamis/detail/core.h>
#include <tamis/watch.h>

#include "storage/ids/id_set.h"
#include "storage/stores/mutable_store.h"

namespace tamis::detail {

/// What a Watch knows. Writers call `note` and `follow`, with the index to themselves; the watch's
/// user calls the rest, and `refresh` as a reader.
///
/// A note only says that a row may have changed. The truth always comes from the index, which is
/// why an aborted transaction needs no undoing here.
class WatchState {
 public:
  WatchState(std::shared_ptr<const Core> core, Query query);

  /// The rows came or went.
  void note(std::span<const Row> rows) noexcept;
  /// These fields of the rows changed.
  void note(std::span<const Row> rows, const FieldNumbers& fields) noexcept;
  void note_all() noexcept;
  void follow(std::shared_ptr<const Core> core) noexcept;

  /// Brings the rest up to date. Changes nothing if it throws.
  void refresh();

  std::size_t size() const noexcept { return members_.size(); }
  bool contains(Id id) const {
    return members_.contains(id.row) && generations_.id_of(id.row) == id;
  }
  std::vector<Id> ids() const;
  Watch::Changes take_changes() noexcept { return std::exchange(unreported_, {}); }

 private:
  std::vector<bool> fields_of_query() const;
  Watch::Changes test_noted_rows(IdSet& members);
  Watch::Changes run_query(IdSet& members) const;

  std::shared_ptr<const Core> core_;
  Query query_;
  std::vector<bool> uses_field_;

  std::vector<Row> noted_;
  bool all_noted_ = true;

  IdSet members_;
  Generations generations_;  // As of the last refresh.
  Watch::Changes unreported_;
};

}  // namespace tamis::detail
