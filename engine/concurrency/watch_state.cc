#include "engine/concurrency/watch_state.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <tamis/detail/priority_lock.h>

#include "query/planner/binder.h"

namespace tamis::detail {
namespace {

/// Testing a noted row takes about as long as a query takes for this many.
constexpr std::size_t kQueryRowsPerNotedRow = 128;
constexpr std::size_t kFewestNotesKept = 64;

std::vector<Id> ids_of(std::span<const Row> rows, const Generations& generations) {
  std::vector<Id> ids(rows.size());
  std::transform(rows.begin(), rows.end(), ids.begin(),
                 [&](Row row) { return generations.id_of(row); });
  return ids;
}

std::vector<Id> without(const std::vector<Id>& all, const std::vector<Id>& some) {
  std::vector<Id> rest;
  std::set_difference(all.begin(), all.end(), some.begin(), some.end(), std::back_inserter(rest));
  return rest;
}

/// The net effect of one set of changes and then another.
Watch::Changes followed_by(const Watch::Changes& first, const Watch::Changes& second) {
  const auto joined = [](std::vector<Id> a, const std::vector<Id>& b) {
    const auto middle = a.insert(a.end(), b.begin(), b.end());
    std::inplace_merge(a.begin(), middle, a.end());
    return a;
  };
  return {joined(without(first.entered, second.left), without(second.entered, first.left)),
          joined(without(first.left, second.entered), without(second.left, first.entered))};
}

}  // namespace

WatchState::WatchState(std::shared_ptr<const Core> core, Query query)
    : core_(std::move(core)), query_(std::move(query)) {
  refresh();
  unreported_ = {};
}

void WatchState::note(std::span<const Row> rows) noexcept {
  const std::size_t most = kFewestNotesKept + core_->size() / kQueryRowsPerNotedRow;
  if (all_noted_ || noted_.size() + rows.size() > most) return note_all();
  try {
    noted_.insert(noted_.end(), rows.begin(), rows.end());
  } catch (const std::bad_alloc&) {
    note_all();
  }
}

void WatchState::note(std::span<const Row> rows, const FieldNumbers& fields) noexcept {
  if (all_noted_) return;
  if (std::any_of(fields.begin(), fields.end(),
                  [this](std::size_t field) { return uses_field_[field]; })) {
    note(rows);
  }
}

void WatchState::note_all() noexcept {
  all_noted_ = true;
  noted_.clear();
}

void WatchState::follow(std::shared_ptr<const Core> core) noexcept {
  core_ = std::move(core);
  note_all();
}

std::vector<bool> WatchState::fields_of_query() const {
  std::vector<bool> used(core_->fields().size());
  for (const std::string& name : query_.attributes()) used[core_->field_number(name)] = true;
  return used;
}

std::vector<Id> WatchState::ids() const { return ids_of(members_.sorted(), generations_); }

Watch::Changes WatchState::run_query(IdSet& members) const {
  const Matches matches = core_->find(query_, {});
  members = IdSet{matches.rows.rows()};
  const std::vector<Id> before = ids();
  const std::vector<Id> now = ids_of(matches.rows.rows(), matches.generations);
  return {without(now, before), without(before, now)};
}

Watch::Changes WatchState::test_noted_rows(IdSet& members) {
  std::sort(noted_.begin(), noted_.end());
  noted_.erase(std::unique(noted_.begin(), noted_.end()), noted_.end());
  const RowTable& rows = core_->store().rows();
  const Predicate predicate = bind(query_, core_->store(), false);
  Watch::Changes changes;
  for (const Row row : noted_) {
    const bool was_in = members.contains(row);
    const bool is_in = rows.in_use(row) && predicate.passes(row);
    const Id old_id = generations_.id_of(row);
    const Id new_id = rows.generations().id_of(row);
    if (was_in && (!is_in || old_id != new_id)) changes.left.push_back(old_id);
    if (is_in && (!was_in || old_id != new_id)) changes.entered.push_back(new_id);
    if (is_in && !was_in) members.insert(row);
    if (was_in && !is_in) {
      members.prepare_erase(row);
      members.erase(row);
    }
  }
  return changes;
}

void WatchState::refresh() {
  if (!all_noted_ && noted_.empty()) return;
  IdSet members = members_;
  const Watch::Changes changes = all_noted_ ? run_query(members) : test_noted_rows(members);
  if (all_noted_) uses_field_ = fields_of_query();  // The index may have been replaced.
  if (!changes.entered.empty() || !changes.left.empty()) {
    unreported_ = followed_by(unreported_, changes);
  }
  members_ = std::move(members);
  generations_ = core_->store().rows().generations();
  noted_.clear();
  all_noted_ = false;
}

}  // namespace tamis::detail

namespace tamis {

detail::WatchState& Watch::refreshed() const {
  std::optional<detail::PriorityLock::Hold> hold;
  if (lock_) hold.emplace(*lock_, detail::PriorityLock::Use::read);
  state_->refresh();
  return *state_;
}

std::size_t Watch::size() const { return refreshed().size(); }

bool Watch::contains(Id id) const { return refreshed().contains(id); }

std::vector<Id> Watch::ids() const { return refreshed().ids(); }

Watch::Changes Watch::changes() { return refreshed().take_changes(); }

}  // namespace tamis
