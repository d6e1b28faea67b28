// The watches and subscriptions of one index, and how a write tells those that it may concern.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tamis/query.h>

#include "engine/concurrency/anchor_index.h"

namespace tamis::detail {

class Core;
class Guard;

/// What writers know of a watch or subscription. They use it with the index to themselves, and a
/// watch uses its own as a reader.
///
/// A note only says that a row may have changed. The truth always comes from the index, which is
/// why an aborted transaction needs no undoing here.
struct StandingQuery {
  explicit StandingQuery(Query given) : query(std::move(given)) {}

  /// Binds the query anew only for other fields than the last time. Throws QueryError.
  const StandingFilter& filter_for(const Store& store);
  void note_all() noexcept;
  void forget_notes() noexcept;

  /// Not 0 for a subscription, whose notes are `StandingQueries::hits`.
  std::uint64_t subscriber = 0;
  /// These two may be used without the lock.
  std::atomic<bool> has_notes = false;
  std::atomic<bool> is_dropped = false;
  bool all_noted = false;
  std::vector<Row> noted;
  std::unique_ptr<const StandingFilter> filter;
  Query query;
};

/// Where some watches find their index: inside a `Concurrent`, or else alone.
struct WatchSource {
  std::shared_ptr<Guard> guard;
  std::shared_ptr<const Core> core;
};

/// Every member needs the index to itself.
class StandingQueries {
 public:
  struct Hit {
    Row row;
    StandingQuery* query;

    friend auto operator<=>(const Hit&, const Hit&) = default;
  };

  /// The query stays until some time after it is marked as dropped.
  void add(std::shared_ptr<StandingQuery> query, const Store& store);
  bool empty() const noexcept { return queries_.empty(); }
  bool has_subscriptions() const noexcept { return subscriptions_ != 0; }

  /// One that the other watches share, or else a copy of this one.
  std::shared_ptr<const WatchSource> share_source(const WatchSource& source);
  /// Takes over the queries of another index, or keeps its own; they are in `source` from now on.
  void absorb(StandingQueries& other, const WatchSource& source) noexcept;

  /// Each write calls the first with any rows that it is about to change or erase, and if it
  /// succeeds the second with those that it changed, inserted or erased.
  void before_write(const Store& store, std::span<const Row> rows) noexcept;
  void after_write(const Store& store, std::span<const Row> rows, FieldMask changed) noexcept;
  void note_all() noexcept;

  // What subscriptions must look at for the present commit.

  /// Sorted, each once.
  std::span<const Hit> hits() noexcept;
  /// If not, the hits say nothing, and each subscription must run its query.
  bool are_hits_complete() const noexcept { return are_hits_complete_; }
  bool has_hits() const noexcept { return !hits_.empty() || !are_hits_complete_; }
  void forget_hits() noexcept;
  const std::list<std::shared_ptr<StandingQuery>>& all() const noexcept { return queries_; }

 private:
  using Anchor = AnchorIndex::Anchor;

  void anchor(StandingQuery& query, const Store& store);
  void anchor_all(const Store& store);
  void sweep_if_due() noexcept;
  void note_write(const Store& store, std::span<const Row> rows, FieldMask changed);

  std::list<std::shared_ptr<StandingQuery>> queries_;
  std::list<std::weak_ptr<WatchSource>> sources_;
  std::size_t subscriptions_ = 0;
  /// Counts down with each write, and faster with each query added.
  std::ptrdiff_t until_sweep_ = 0;
  AnchorIndex anchors_;
  /// Unless these are the store's fields, the anchors are incomplete.
  std::shared_ptr<const std::vector<Field>> anchored_fields_;
  /// The anchors that the rows had before the write under way.
  std::vector<std::pair<Row, const Anchor*>> met_;
  bool is_met_complete_ = false;
  /// Whether it has so many rows that watches run their queries instead.
  bool is_bulk_ = false;
  std::vector<Hit> hits_;
  bool are_hits_complete_ = true;
};

}  // namespace tamis::detail
