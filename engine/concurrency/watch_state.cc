#include "engine/concurrency/watch_state.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <tamis/detail/guard.h>

namespace tamis::detail {
namespace {

std::vector<Id> without(const std::vector<Id>& all, const std::vector<Id>& some) {
  std::vector<Id> rest;
  std::set_difference(all.begin(), all.end(), some.begin(), some.end(), std::back_inserter(rest));
  return rest;
}

}  // namespace

WatchState::Members WatchState::Members::of(const Matches& matches) {
  Members members{IdSet{matches.rows.rows()}, {}};
  for (const Row row : matches.rows.rows()) {
    if (row >= matches.generations.limit()) break;
    const Id id = matches.generations.id_of(row);
    if (id.generation != 0) members.generations.emplace(row, id.generation);
  }
  return members;
}

Id WatchState::Members::id_at(Row row) const {
  if (!rows.contains(row)) return {};
  const auto found = generations.find(row);
  return {row, found != generations.end() ? found->second : 0};
}

std::vector<Id> WatchState::Members::ids() const {
  std::vector<Id> all;
  all.reserve(rows.size());
  for (const Row row : rows.sorted()) {
    const auto found = generations.empty() ? generations.end() : generations.find(row);
    all.push_back({row, found != generations.end() ? found->second : 0});
  }
  return all;
}

void WatchState::Members::set(Row row, Id id) {
  const bool was_member = rows.contains(row);
  if (id == Id{} && was_member) {
    rows.prepare_erase(row);
    rows.erase(row);
  }
  id.generation != 0 ? void(generations[row] = id.generation) : void(generations.erase(row));
  if (id != Id{} && !was_member) rows.insert(row);
}

WatchState::WatchState(const Core& core, std::shared_ptr<const WatchSource> source,
                       std::shared_ptr<StandingQuery> standing)
    : source_(std::move(source)),
      standing_(std::move(standing)),
      now_(Members::of(core.find(standing_->query, {}))) {}

void WatchState::run_query(const Core& core) {
  Members found = Members::of(core.find(standing_->query, {}));
  if (!replaced_) replaced_ = std::move(now_);
  now_ = std::move(found);
}

void WatchState::test_noted_rows(const Store& store) {
  const StandingFilter& filter = standing_->filter_for(store);
  for (const Row row : standing_->noted) {
    const Id was = now_.id_at(row);
    const Id is = filter.passes(store, row) ? store.rows().generations().id_of(row) : Id{};
    if (was == is) continue;
    const bool is_as_reported = !replaced_ && reported_.try_emplace(row, was).first->second == is;
    now_.set(row, is);
    if (is_as_reported) reported_.erase(row);
  }
}

void WatchState::refresh() {
  // A commit leaves its notes before it returns, so a watch that has none needs no lock.
  const bool has_notes = standing_->has_notes.load(std::memory_order_acquire);
  Guard* const guard = source_->guard.get();
  std::optional<Guard::Hold> hold;
  if (guard != nullptr) hold.emplace(*guard, has_notes ? Guard::Use::read : Guard::Use::none);
  if (!has_notes) return;
  const Core& core = guard != nullptr ? guard->core() : *source_->core;
  standing_->all_noted ? run_query(core) : test_noted_rows(core.store());
  standing_->forget_notes();
}

Watch::Changes WatchState::take_changes() {
  Watch::Changes changes;
  if (replaced_) {
    for (const auto& [row, id] : reported_) replaced_->set(row, id);
    const std::vector<Id> before = replaced_->ids();
    const std::vector<Id> after = now_.ids();
    changes = {without(after, before), without(before, after)};
  } else {
    for (const auto& [row, before] : reported_) {
      const Id after = now_.id_at(row);
      if (before != after && before != Id{}) changes.left.push_back(before);
      if (before != after && after != Id{}) changes.entered.push_back(after);
    }
    std::sort(changes.left.begin(), changes.left.end());
    std::sort(changes.entered.begin(), changes.entered.end());
  }
  replaced_.reset();
  reported_.clear();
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
