#include "engine/concurrency/inbox.h"

#include <algorithm>
#include <utility>

namespace tamis::detail {

void Inbox::set(Id id, std::shared_ptr<const void>& item) {
  const auto held = committed_.find(id.row);
  if (held == committed_.end()) {
    if (!item) return;
    delivered_.try_emplace(id.row);
    committed_.emplace(id.row, Match{id, item});
    return;
  }
  const auto before = delivered_.try_emplace(id.row, held->second).first;
  held->second.id = id;
  held->second.item.swap(item);
  if (!held->second.item) {
    committed_.erase(held);
    if (!before->second.item) delivered_.erase(before);
  }
}

void Inbox::clear_matches(std::shared_ptr<const void>& taken_out) {
  if (!taken_out) taken_out = std::make_shared<const decltype(committed_)>(committed_);
  for (auto next = committed_.begin(); next != committed_.end();) {
    std::shared_ptr<const void> none;
    set((next++)->second.id, none);
  }
}

std::vector<ItemChange> Inbox::take_changes() {
  std::vector<ItemChange> changes;
  changes.reserve(delivered_.size());
  for (const auto& [row, before] : delivered_) {
    const auto after = committed_.find(row);
    const bool stays = before.item && after != committed_.end() && after->second.id == before.id;
    if (before.item && !stays) changes.push_back({before.id, before.item, nullptr});
    if (after != committed_.end()) {
      changes.push_back({after->second.id, stays ? before.item : nullptr, after->second.item});
    }
  }
  std::ranges::sort(changes, {}, [](const ItemChange& change) {
    return std::pair{change.after != nullptr, change.id};
  });
  delivered_.clear();
  return changes;
}

}  // namespace tamis::detail
