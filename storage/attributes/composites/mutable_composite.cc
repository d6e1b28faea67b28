#include "storage/attributes/composites/mutable_composite.h"

#include <algorithm>
#include <vector>

#include <tamis/detail/assert.h>

#include "storage/attributes/composites/entry_walk.h"

namespace tamis::detail {

MutableComposite::MutableComposite(std::span<const std::size_t> fields, bool unique,
                                   std::span<const MutableAttribute> attributes,
                                   const RowTable& in_use)
    : unique_(unique), order_{fields.size()} {
  TAMIS_ASSERT(fields.size() <= kMaxCompositeMembers);
  std::ranges::transform(fields, fields_.begin(),
                         [](std::size_t field) { return static_cast<std::uint32_t>(field); });
  attach(attributes);
  rebuild(in_use);
}

void MutableComposite::walk(std::span<const Key> prefix, std::optional<KeyRange> next,
                            Direction direction, RowSink& sink) const {
  TAMIS_ASSERT(!next || prefix.size() < order_.members);
  TAMIS_ASSERT(!next || next->low == next->high || order_.texts[prefix.size()] == nullptr);
  walk_entries(tree_, order_, prefix, next, direction, sink);
}

void MutableComposite::walk_texts(std::span<const Key> prefix, std::string_view low,
                                  std::optional<std::string_view> high, Direction direction,
                                  RowSink& sink) const {
  walk_entries_by_text(tree_, order_, prefix, low, high, direction, sink);
}

bool MutableComposite::has_any_of(std::span<const std::size_t> fields) const noexcept {
  const auto own = std::span{fields_}.first(order_.members);
  return std::ranges::find_first_of(fields, own) != fields.end();
}

void MutableComposite::attach(std::span<const MutableAttribute> attributes) noexcept {
  for (std::size_t member = 0; member < order_.members; ++member) {
    members_[member] = &attributes[fields_[member]];
  }
  order_ = order_of(members());
}

bool MutableComposite::read_entry(Row row, EntryWords& entry) const {
  const auto key_of = [&](std::size_t member) { return key_in_column(attribute(member), row); };
  return make_entry(order_.members, row, key_of, entry.data());
}

void MutableComposite::find_room(const EntryWords& entry, EntryTree::Path& place) {
  const Key tail = entry[order_.members];
  if (!unique_ || absent_in(tail) != 0) {
    return tree_.prepare_insert(order_, entry.data(), tail, place);
  }
  // After any row with these keys, which is the entry's own place if there is none.
  tree_.prepare_insert(order_, entry.data(), tail_of(0, kPastRows), place);
  const Key* other = place.preceding();
  if (other != nullptr && std::equal(other, other + order_.members, entry.begin())) {
    refuse_repeated_entry(members(), other);
  }
}

void MutableComposite::prepare(Change& change, std::span<const RowChange> row) {
  std::array<const RowChange*, kMaxCompositeMembers> of_member{};
  bool is_touched = false;
  for (const RowChange& one : row) {
    for (std::size_t member = 0; member < order_.members; ++member) {
      if (&one.attribute() != members_[member]) continue;
      of_member[member] = &one;
      is_touched = true;
    }
  }
  if (!is_touched) return;
  const Row number = row.front().row();
  const auto old_key = [&](std::size_t member) {
    return of_member[member] ? of_member[member]->old_key()
                             : key_in_column(attribute(member), number);
  };
  const auto new_key = [&](std::size_t member) {
    return of_member[member] ? of_member[member]->new_key()
                             : key_in_column(attribute(member), number);
  };
  Key* const old_entry = change.old_entry.data();
  const bool had_entry = make_entry(order_.members, number, old_key, old_entry);
  const bool has_entry = make_entry(order_.members, number, new_key, change.entry.data());
  if (std::equal(old_entry, old_entry + order_.width(), change.entry.data())) return;
  if (has_entry) find_room(change.entry, change.new_place);
  if (had_entry) tree_.prepare_erase(order_, old_entry, change.old_place);
  change.inserts = has_entry;
  change.erases = had_entry;
}

void MutableComposite::insert_early(Change& change) noexcept {
  if (change.inserts) tree_.insert(change.new_place, change.entry.data());
  change.is_early = true;
}

void MutableComposite::erase_again(const EntryWords& entry) noexcept {
  EntryTree::Path place;
  tree_.prepare_erase(order_, entry.data(), place);
  tree_.erase(place);
}

void MutableComposite::commit(Change& change) noexcept {
  if (change.is_early) {
    if (change.erases) erase_again(change.old_entry);
  } else if (change.inserts && change.erases) {
    tree_.replace(change.old_place, change.new_place, change.entry.data());
  } else if (change.inserts) {
    tree_.insert(change.new_place, change.entry.data());
  } else if (change.erases) {
    tree_.erase(change.old_place);
  }
}

void MutableComposite::roll_back(Change& change) noexcept {
  if (change.is_early && change.inserts) erase_again(change.entry);
}

void MutableComposite::rebuild(const RowTable& in_use) {
  tree_ = EntryTree{sorted_entries(members(), unique_, in_use), order_.width()};
}

void MutableComposite::reassign(std::span<const Row> rows, const MutableComposite& before) {
  std::vector<Row> moved;
  EntryWords old_entry;
  EntryWords entry;
  EntryTree::Path place;
  for (const Row row : rows) {
    const bool had_entry = before.read_entry(row, old_entry);
    read_entry(row, entry);
    // A code may have been released and given to another text, which sorts elsewhere.
    const bool stays = !order_.has_texts &&
                       std::equal(entry.data(), entry.data() + order_.width(), old_entry.data());
    if (stays) continue;
    moved.push_back(row);
    if (!had_entry) continue;
    tree_.prepare_erase(before.order_, old_entry.data(), place);
    tree_.erase(place);
  }
  for (const Row row : moved) {
    if (!read_entry(row, entry)) continue;
    find_room(entry, place);
    tree_.insert(place, entry.data());
  }
}

void MutableComposite::check_invariants(std::span<const MutableAttribute> attributes,
                                        const RowTable& in_use) const {
  for (std::size_t member = 0; member < order_.members; ++member) {
    TAMIS_CHECK(members_[member] == &attributes[fields_[member]]);
  }
  TAMIS_CHECK(tree_.checked_entries() == sorted_entries(members(), unique_, in_use));
}

}  // namespace tamis::detail
