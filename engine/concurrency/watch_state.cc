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

std::vector<Id> without(const std::vector<Id>& all, const std::vector<Id>& some) {
  std::vector<Id> rest;
  std::set_difference(all.begin(), all.end(), some.begin(), some.end(), std::back_inserter(rest));
  return rest;
}

}  // namespace

std::optional<Id> WatchState::Members::id_at(Row row) const {
  if (!rows.contains(row)) return std::nullopt;
  return generations.id_of(row);
}

std::vector<Id> WatchState::Members::ids() const {
  std::vector<Id> all;
  all.reserve(rows.size());
  for (const Row row : rows.sorted()) all.push_back(generations.id_of(row));
  return all;
}

void WatchState::RowNotes::add(std::span<const Row> more, std::size_t most) noexcept {
  if (all || rows.size() + more.size() > kFewestNotesKept + most) return add_all();
  try {
    rows.insert(rows.end(), more.begin(), more.end());
  } catch (const std::bad_alloc&) {
    add_all();
  }
}

void WatchState::RowNotes::add_all() noexcept {
  all = true;
  rows.clear();
}

void WatchState::RowNotes::sort_without_repeats() {
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

WatchState::WatchState(std::shared_ptr<const Core> core, Query query,
                       std::shared_ptr<PriorityLock> guard)
    : core_(std::move(core)), query_(std::move(query)), guard_(std::move(guard)) {
  run_query();
  reported_ = now_;
}

void WatchState::note(std::span<const Row> rows) noexcept {
  noted_.add(rows, core_->size() / kQueryRowsPerNotedRow);
}

void WatchState::note(std::span<const Row> rows, const FieldNumbers& fields) noexcept {
  if (noted_.all) return;
  if (std::any_of(fields.begin(), fields.end(),
                  [this](std::size_t field) { return uses_field_[field]; })) {
    note(rows);
  }
}

void WatchState::note_all() noexcept { noted_.add_all(); }

void WatchState::follow(std::shared_ptr<const Core> core,
                        const std::shared_ptr<PriorityLock>& guard) noexcept {
  core_ = std::move(core);
  if (!guard_ && guard) guard_ = guard;
}

void WatchState::run_query() {
  const Matches matches = core_->find(query_, {});
  now_ = {IdSet{matches.rows.rows()}, matches.generations};
  // The index may have been replaced by one with other fields.
  uses_field_.assign(core_->fields().size(), false);
  for (const std::string& name : query_.attributes()) uses_field_[core_->field_number(name)] = true;
}

void WatchState::test_noted_rows() {
  const RowTable& table = core_->store().rows();
  const Predicate predicate = bind(query_, core_->store(), false);
  for (const Row row : noted_.rows) {
    const bool was_in = now_.rows.contains(row);
    const bool is_in = table.in_use(row) && predicate.passes(row);
    if (was_in || is_in) unreported_.add({&row, 1}, size() + reported_.rows.size());
    if (is_in && !was_in) now_.rows.insert(row);
    if (was_in && !is_in) {
      now_.rows.prepare_erase(row);
      now_.rows.erase(row);
    }
  }
  now_.generations = table.generations();
}

void WatchState::refresh() {
  std::optional<PriorityLock::Hold> hold;
  if (guard_) hold.emplace(*guard_, PriorityLock::Use::read);
  if (noted_.all) {
    unreported_.add_all();
    run_query();
  } else if (!noted_.rows.empty()) {
    test_noted_rows();
  }
  noted_.all = false;
  noted_.rows.clear();
}

Watch::Changes WatchState::take_changes() {
  Watch::Changes changes;
  if (unreported_.all) {
    const std::vector<Id> before = reported_.ids();
    const std::vector<Id> after = now_.ids();
    changes = {without(after, before), without(before, after)};
  }
  unreported_.sort_without_repeats();
  for (const Row row : unreported_.rows) {
    const std::optional<Id> before = reported_.id_at(row);
    const std::optional<Id> after = now_.id_at(row);
    if (before && before != after) changes.left.push_back(*before);
    if (after && before != after) changes.entered.push_back(*after);
  }
  reported_ = now_;
  unreported_ = {};
  return changes;
}

}  // namespace tamis::detail

namespace tamis {

detail::WatchState& Watch::refreshed() const {
  state_->refresh();
  return *state_;
}

std::size_t Watch::size() const { return refreshed().size(); }

bool Watch::contains(Id id) const { return refreshed().contains(id); }

std::vector<Id> Watch::ids() const { return refreshed().ids(); }

Watch::Changes Watch::changes() { return refreshed().take_changes(); }

}  // namespace tamis
