#include "storage/attributes/composites/sorted_entries.h"

#include <algorithm>
#include <cstdint>
#include <string>

#include <fmt/format.h>

#include <tamis/detail/assert.h>
#include <tamis/error.h>

#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

std::vector<Key> entries_by_row(CompositeMembers members, const RowTable& in_use) {
  const std::size_t width = members.size() + 1;
  std::vector<Key> entries;
  resize_large(entries, in_use.size() * width);
  std::size_t filled = 0;
  for (const Row row : in_use.all_in_use()) {
    const auto key_of = [&](std::size_t member) { return key_in_column(*members[member], row); };
    if (make_entry(members.size(), row, key_of, &entries[filled])) filled += width;
  }
  entries.resize(filled);
  return entries;
}

/// For each code in use, its position among the texts.
std::vector<std::uint32_t> text_ranks_of(const AttributeReader& attribute, const RowTable& in_use) {
  const std::vector<Key> codes = attribute.sorted_keys(in_use);
  std::vector<std::uint32_t> ranks(codes.empty() ? 0 : std::ranges::max(codes) + 1);
  for (std::size_t rank = 0; rank < codes.size(); ++rank) {
    ranks[codes[rank]] = static_cast<std::uint32_t>(rank);
  }
  return ranks;
}

/// Sorts entries by their first member, and then each run of ties by the next.
class EntrySorter {
 public:
  /// The entries are in the order of their rows.
  EntrySorter(const EntryOrder& order, std::span<const Key> entries, const RowTable& in_use)
      : order_(order), entries_(entries) {
    for (std::size_t member = 0; member < order.members; ++member) {
      if (order.texts[member] != nullptr) {
        ranks_[member] = text_ranks_of(*order.texts[member], in_use);
      }
    }
  }

  std::vector<Key> sorted() const {
    std::vector<WideItem> items;
    resize_large(items, entries_.size() / order_.width());
    for (std::size_t i = 0; i < items.size(); ++i) items[i] = i;
    sort_from(0, items);
    std::vector<Key> result;
    resize_large(result, entries_.size());
    Key* out = result.data();
    for (const WideItem item : items) out = std::copy_n(entry_of(item), order_.width(), out);
    return result;
  }

 private:
  // An item is a member's rank above a tail, in which the entry's position stands for its row.
  const Key* entry_of(WideItem item) const {
    return &entries_[row_in(static_cast<Key>(item)) * order_.width()];
  }

  void sort_from(std::size_t member, std::span<WideItem> items) const {
    for (WideItem& item : items) {
      const Key* entry = entry_of(item);
      const Key key = entry[member];
      const Key rank = ranks_[member].empty() || key == kAbsent ? key : ranks_[member][key];
      item = WideItem{rank} << 64 |
             tail_of(absent_in(entry[order_.members]), row_in(static_cast<Key>(item)));
    }
    if (!std::ranges::is_sorted(items)) sort_wide(items);
    if (member + 1 == order_.members) return;
    for (auto first = items.begin(); first != items.end();) {
      const auto last = std::find_if(first, items.end(),
                                     [&](WideItem item) { return item >> 64 != *first >> 64; });
      if (last - first > 1) sort_from(member + 1, {first, last});
      first = last;
    }
  }

  const EntryOrder& order_;
  std::span<const Key> entries_;
  std::array<std::vector<std::uint32_t>, kMaxCompositeMembers> ranks_;
};

}  // namespace

EntryOrder order_of(CompositeMembers members) {
  TAMIS_ASSERT(members.size() >= 2 && members.size() <= kMaxCompositeMembers);
  EntryOrder order{members.size()};
  for (std::size_t member = 1; member < members.size(); ++member) {
    if (members[member]->keys_have_order()) continue;
    order.texts[member] = members[member];
    order.has_texts = true;
  }
  return order;
}

std::vector<Key> sorted_entries(CompositeMembers members, bool unique, const RowTable& in_use) {
  const EntryOrder order = order_of(members);
  std::vector<Key> entries = EntrySorter{order, entries_by_row(members, in_use), in_use}.sorted();
  for (std::size_t at = order.width(); unique && at < entries.size(); at += order.width()) {
    const Key* entry = &entries[at];
    if (absent_in(entry[order.members]) == 0 &&
        std::equal(entry, entry + order.members, entry - order.width())) {
      refuse_repeated_entry(members, entry);
    }
  }
  return entries;
}

void refuse_repeated_entry(CompositeMembers members, const Key* keys) {
  std::string names;
  std::string values;
  for (std::size_t member = 0; member < members.size(); ++member) {
    const char* comma = member == 0 ? "" : ", ";
    names += fmt::format("{}\"{}\"", comma, members[member]->field().name);
    values += comma + to_string(members[member]->value_of(keys[member]));
  }
  throw ConstraintError(
      fmt::format("composite ({}) is unique, but two rows would have ({})", names, values));
}

}  // namespace tamis::detail
