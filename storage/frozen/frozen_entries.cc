#include "storage/frozen/frozen_entries.h"

#include <utility>

namespace tamis::detail {
namespace {

void check_entries(const SectionReader& section, std::span<const Key> entries,
                   const EntryOrder& order, const RowTable& in_use) {
  const std::size_t width = order.width();
  section.require(entries.size() % width == 0, "is cut short");
  std::vector<Word> seen(ceil_div(in_use.limit(), kWordBits));
  for (std::size_t at = 0; at < entries.size(); at += width) {
    const Key* entry = &entries[at];
    const Key* tail = entry + order.members;
    const Row row = row_in(*tail);
    section.require(in_use.in_use(row) && !test_bit(seen.data(), row), "has impossible rows");
    set_bit(seen.data(), row);
    section.require(
        absent_in(*tail) < order.members &&
            std::all_of(tail - absent_in(*tail), tail, [](Key key) { return key == kAbsent; }),
        "has impossible keys");
    section.require(at == 0 || EntryBound{order, entry, *tail}.follows(entry - width),
                    "has entries out of order");
  }
}

}  // namespace

SharedBytes FrozenEntries::write(std::span<const Key> entries) {
  SectionWriter out;
  out.array<Key>(entries);
  return out.finish();
}

FrozenEntries::FrozenEntries(SectionReader section, const EntryOrder& order, const RowTable& in_use)
    : entries_(section.array<Key>()) {
  section.require_end();
  check_entries(section, entries_, order, in_use);
  const std::size_t width = order.width();
  for (std::span<const Key> level = entries_; level.size() > kGuideStep * width;) {
    std::vector<Key> guide;
    guide.reserve(ceil_div(level.size(), kGuideStep * width) * width);
    for (std::size_t at = 0; at < level.size(); at += kGuideStep * width) {
      guide.insert(guide.end(), &level[at], &level[at] + width);
    }
    level = guides_.emplace_back(std::move(guide));
  }
  std::ranges::reverse(guides_);
}

}  // namespace tamis::detail
