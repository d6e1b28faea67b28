#include <algorithm>
#include <utility>

#include <tamis/detail/guard.h>
#include <tamis/detail/transact.h>
#include <tamis/error.h>

#include "engine/concurrency/feed.h"
#include "engine/concurrency/standing_queries.h"
#include "storage/attributes/stores/undo_log.h"

namespace tamis::detail {
namespace {

/// Publishing the start of a transaction copies each page that it has changed or goes on to change.
/// Readers are better off waiting for one that writes fewer rows.
constexpr std::size_t kRowsOfLongTransaction = 512;
constexpr std::size_t kMostRowsToLogAtOnce = 8192;

}  // namespace

Guard::Guard(Priority priority)
    : lock_(priority),
      publishes_commits_(priority == Priority::snapshots),
      undo_log_(std::make_unique<UndoLog>()),
      standing_(std::make_shared<StandingQueries>()) {}

Guard::~Guard() = default;

bool Guard::needs_transactions() const noexcept {
  return publishes_commits_ || standing_->has_subscriptions();
}

Subscription Guard::subscribe(const Query& query, Delivery deliver) {
  if (!feed_) feed_ = std::make_shared<Feed>(weak_from_this());
  return feed_->subscribe(*this, *standing_, query, std::move(deliver));
}

void Guard::attach(Core& core) noexcept {
  core.guard_ = this;
  core.standing_ = standing_;
}

void Guard::detach(Core& core) noexcept {
  if (std::exchange(core.guard_, nullptr) != nullptr) core.standing_ = nullptr;
}

void Guard::adopt_watches(Core& core, bool same_content) noexcept {
  if (!core.passes_watches_on() || !core.standing_) return;
  const std::shared_ptr<StandingQueries> theirs = std::exchange(core.standing_, nullptr);
  if (!same_content) theirs->note_all();
  standing_->absorb(*theirs, {shared_from_this(), nullptr});
}

void Guard::expect_write(std::size_t rows, std::size_t size) noexcept {
  if (!is_in_transaction_) return;
  if (rows > kMostRowsToLogAtOnce ||
      (rows > kRowsOfLongTransaction / 8 && rows * MutableAttribute::kRebuildAdvantage > size)) {
    return expect_rebuild();
  }
  rows_written_ += rows;
  if (rows_written_ >= kRowsOfLongTransaction && lock_.has_reader_to_pass()) publish_start();
}

void Guard::expect_rebuild() noexcept {
  if (is_in_transaction_) publish_start();
}

/// There is a checkpoint afterwards, whichever way it returns.
void Guard::publish_start() noexcept {
  if (publishes_commits_ || has_published_start_) return;
  take_checkpoint();
  try {
    lock_.publish(restore_checkpoint());
    has_published_start_ = true;
  } catch (...) {  // NOLINT(bugprone-empty-catch): the readers wait instead.
  }
}

void Guard::begin() noexcept {
  is_in_transaction_ = true;
  rows_written_ = 0;
  start_logging();
  // The published snapshot shares every page anyway.
  if (publishes_commits_) take_checkpoint();
}

void Guard::prepare() {
  if (prepare_outcome()) standing_->note_all();
  if (!standing_->has_hits()) return;
  feed_->prepare(*this, *standing_);
  has_prepared_feed_ = true;
}

void Guard::end(bool commits) noexcept {
  is_in_transaction_ = false;
  commits ? keep_outcome() : abandon_outcome();
  if (std::exchange(has_published_start_, false)) lock_.withdraw();
  if (std::exchange(has_prepared_feed_, false)) feed_->tidy();
  if (standing_->has_hits()) standing_->forget_hits();
  if (commits) return undo_log_->clear();
  is_rollback_pending_ = true;
  try {
    roll_back();
  } catch (...) {  // NOLINT(bugprone-empty-catch): it stays pending.
  }
}

void Guard::roll_back() {
  if (!is_rollback_pending_) return;
  restore_start();
  undo_log_->clear();
  is_rollback_pending_ = false;
}

void sort_guards(std::span<Guard*> guards) {
  std::ranges::sort(guards);
  if (std::ranges::adjacent_find(guards) != guards.end()) {
    throw Error("the same Concurrent was given twice; give each one once");
  }
}

Guard::Transaction::Transaction(std::span<Guard* const> guards) : guards_(guards) {
  for (Guard* guard : guards_) guard->prepare_start();
  for (Guard* guard : guards_) guard->begin();
}

void Guard::Transaction::prepare_commit() {
  for (Guard* guard : guards_) guard->prepare();
  is_prepared_ = true;
}

Guard::Transaction::~Transaction() {
  // Whoever has seen the commit, in a call or in another container, must not pass the lock to an
  // older state.
  for (Guard* guard : guards_) {
    if (is_prepared_ && (guards_.size() > 1 || guard->has_prepared_feed_)) guard->lock_.hide();
  }
  // The feeds let go of their locks before any of the user's objects is destroyed.
  for (Guard* guard : guards_) {
    if (guard->has_prepared_feed_) guard->feed_->finish(is_prepared_);
  }
  for (Guard* guard : guards_) guard->end(is_prepared_);
}

}  // namespace tamis::detail
