#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include <tamis/detail/core.h>
#include <tamis/watch.h>

#include "engine/concurrency/standing_queries.h"
#include "storage/attributes/ids/id_set.h"

namespace tamis::detail {

/// What a Watch knows: its matches, and how they differ from those that it last reported.
class WatchState {
 public:
  /// `core` is the one that the source has now.
  WatchState(const Core& core, std::shared_ptr<const WatchSource> source,
             std::shared_ptr<StandingQuery> standing);
  WatchState(const WatchState&) = delete;
  WatchState& operator=(const WatchState&) = delete;
  ~WatchState() { standing_->is_dropped = true; }

  /// Brings the rest up to date, under the guard if there is one. It may be tried again if it
  /// throws.
  void refresh();

  std::size_t size() const noexcept { return now_.rows.size(); }
  bool contains(Id id) const { return id != Id{} && now_.id_at(id.row) == id; }
  std::vector<Id> ids() const { return now_.ids(); }
  Watch::Changes take_changes();

 private:
  /// The matches at one moment. They share no page with the index, so they keep none alive.
  struct Members {
    static Members of(const Matches& matches);

    /// The default `Id` if the row is no member.
    Id id_at(Row row) const;
    std::vector<Id> ids() const;
    void set(Row row, Id id);

    IdSet rows;
    /// For the members whose generation is not 0.
    absl::flat_hash_map<Row, std::uint32_t> generations;
  };

  void run_query(const Core& core);
  void test_noted_rows(const Store& store);

  std::shared_ptr<const WatchSource> source_;
  std::shared_ptr<StandingQuery> standing_;
  Members now_;
  // What was last reported is `replaced_`, or else `now_`, but for the rows in `reported_`.
  std::optional<Members> replaced_;
  absl::flat_hash_map<Row, Id> reported_;
};

}  // namespace tamis::detail
