#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <tamis/detail/core.h>
#include <tamis/watch.h>

#include "storage/attributes/ids/id_set.h"
#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {

/// What a Watch knows. Writers call `note` and `follow`, with the index to themselves; the watch's
/// user calls the rest, and `refresh` as a reader.
///
/// A note only says that a row may have changed. The truth always comes from the index, which is
/// why an aborted transaction needs no undoing here.
class WatchState {
 public:
  WatchState(std::shared_ptr<const Core> core, Query query, std::shared_ptr<PriorityLock> guard);

  /// The rows came or went.
  void note(std::span<const Row> rows) noexcept;
  /// These fields of the rows changed.
  void note(std::span<const Row> rows, const FieldNumbers& fields) noexcept;
  void note_all() noexcept;
  /// A watch that has a guard keeps it.
  void follow(std::shared_ptr<const Core> core,
              const std::shared_ptr<PriorityLock>& guard) noexcept;

  /// Brings the rest up to date, under the guard if there is one. It may be tried again if it
  /// throws.
  void refresh();

  std::size_t size() const noexcept { return now_.rows.size(); }
  bool contains(Id id) const { return now_.id_at(id.row) == id; }
  std::vector<Id> ids() const { return now_.ids(); }
  Watch::Changes take_changes();

 private:
  /// The matches at one moment. Copies share their pages.
  struct Members {
    std::optional<Id> id_at(Row row) const;
    std::vector<Id> ids() const;

    IdSet rows;
    Generations generations;
  };

  /// Some rows in no order, or else all of them.
  struct RowNotes {
    /// Turns into all rows rather than hold more than `most`, or run out of memory.
    void add(std::span<const Row> more, std::size_t most) noexcept;
    void add_all() noexcept;
    void sort_without_repeats();

    std::vector<Row> rows;
    bool all = false;
  };

  void run_query();
  void test_noted_rows();

  std::shared_ptr<const Core> core_;
  Query query_;
  std::shared_ptr<PriorityLock> guard_;
  std::vector<bool> uses_field_;
  RowNotes noted_;  // Written since the last refresh.
  Members now_;
  RowNotes unreported_;  // Where `now_` may differ from `reported_`.
  Members reported_;
};

}  // namespace tamis::detail
