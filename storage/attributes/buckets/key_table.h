// From a unique attribute's value to its row in one cache miss, where buckets take several.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/page_table.h>
#include <tamis/detail/prefetch.h>

#include "storage/attributes/buckets/groups.h"

namespace tamis::detail {

/// Two answers that are no rows.
inline constexpr Row kNoRow = UINT32_MAX;
inline constexpr Row kUnknownRow = UINT32_MAX - 1;

// The halves of a label that is `hash_key` of a key, or `hashed_label` of a text.
constexpr std::uint32_t hash_in(Label label) { return static_cast<std::uint32_t>(label >> 32); }
constexpr std::uint32_t rest_in(Label label) { return static_cast<std::uint32_t>(label); }

/// A copy-on-write hash table of distinct labels, each with one row.
///
/// It grows by linear hashing: the pages split in turn, one at a time, so no insertion moves more
/// than two pages' labels. Each page is a small open-addressing table with a size of its own.
class KeyTable {
 public:
  /// A page takes no more labels, which bounds every search. Only chosen keys come near it, and
  /// the rest of them go to hash buckets.
  static constexpr std::size_t kMostInPage = 384;

  KeyTable() noexcept;
  KeyTable(const KeyTable& other) noexcept;
  KeyTable(KeyTable&& other) noexcept;
  KeyTable& operator=(const KeyTable& other) noexcept;
  KeyTable& operator=(KeyTable&& other) noexcept;
  ~KeyTable();

  /// The row of the label with this hash whose lower half passes `is_rest`, or null. It lasts
  /// until the table is written.
  template <class IsRest>
  const Row* find(std::uint32_t hash, IsRest is_rest) const {
    if (page_count_ == 0) return nullptr;
    const Page& page = pages_[page_of(hash)];
    for (std::size_t at = page.home_of(hash); page.slots[at].row != kNoRow; at = page.after(at)) {
      const Slot& slot = page.slots[at];
      if (slot.hash == hash && is_rest(slot.rest)) return &slot.row;
    }
    if (!overflow_) [[likely]]
      return nullptr;
    Label label = Label{hash} << 32 | UINT32_MAX;
    while (const Row* row = overflow_at_most(label)) {
      if (is_rest(rest_in(label))) return row;
      if (rest_in(label--) == 0) break;
    }
    return nullptr;
  }

  const Row* find(Label label) const {
    if (overflow_) [[unlikely]] {
      Label found = label;
      if (const Row* row = overflow_at_most(found); row != nullptr && found == label) return row;
    }
    if (page_count_ == 0) return nullptr;
    const Page& page = pages_[page_of(hash_in(label))];
    if (const Slot& near = page.near_home(label); near.holds(label)) [[likely]]
      return &near.row;
    const Slot& slot = page.slots[page.position_of(label)];
    return slot.row != kNoRow ? &slot.row : nullptr;
  }

  /// Whether fetching ahead pays.
  bool is_large() const noexcept { return page_count_ > kMostPagesInCache; }
  /// The table must have had a label.
  void prefetch(std::uint32_t hash) const noexcept {
    const Page& page = pages_[page_of(hash)];
    page.slots.prefetch_owners();
    prefetch_line(&page.slots[page.home_of(hash)]);
  }

  std::size_t size() const noexcept { return size_; }
  bool has_overflow() const noexcept { return static_cast<bool>(overflow_); }
  /// In no order.
  void append_rows(std::vector<Row>& out) const;
  std::size_t bytes() const;
  void check_invariants() const;

  // If a write throws, the labels are unchanged.

  /// The label must be absent.
  void insert(Label label, Row row);
  /// The label must be present. Does all the copying that erasing it needs.
  void prepare_erase(Label label);
  /// The label must have been inserted or prepared since the table was last copied.
  void erase(Label label) noexcept;

  /// Replaces the labels, and keeps the room that was reserved.
  void assign(std::span<const Label> labels, std::span<const Row> rows);
  /// Makes room for so many labels in all, if they are spread as hashes are.
  void reserve(std::size_t labels);

 private:
  static constexpr std::size_t kMostPagesInCache = 64;

  struct Overflow;

  struct Slot {
    Label label() const noexcept { return Label{hash} << 32 | rest; }
    bool holds(Label sought) const noexcept { return label() == sought && row != kNoRow; }

    std::uint32_t rest = 0;
    std::uint32_t hash = 0;
    /// kNoRow in an empty slot.
    Row row = kNoRow;
  };

  /// Linear probing that wraps around. Of at least three slots one is empty, and none between a
  /// label's home and the label. The counts are kept beside the pointer, so that a search reads one
  /// cache line.
  struct Page {
    Page() = default;
    explicit Page(std::size_t slot_count);

    /// From the hash's high bits; its low bits choose the page.
    std::size_t home_of(std::uint32_t hash) const noexcept {
      return std::uint64_t{hash} * capacity >> 32;
    }
    std::size_t after(std::size_t at) const noexcept { return at + 1 == capacity ? 0 : at + 1; }
    /// The label's slot if it is one of the first three from its home, as nine in ten are. It has
    /// no branch on what they hold, so the cache misses of successive lookups overlap.
    const Slot& near_home(Label label) const noexcept {
      const Slot* first = &slots[std::min<std::size_t>(home_of(hash_in(label)), capacity - 3)];
      const std::size_t is_second = first[1].label() == label ? 1 : 0;
      const std::size_t is_third = first[2].label() == label ? 1 : 0;
      return first[(is_second | is_third) + is_third];
    }
    /// The label's slot, or the empty one that it would take.
    std::size_t position_of(Label label) const noexcept {
      std::size_t at = home_of(hash_in(label));
      while (slots[at].row != kNoRow &&
             (slots[at].hash != hash_in(label) || slots[at].rest != rest_in(label))) {
        at = after(at);
      }
      return at;
    }
    std::size_t bytes() const noexcept { return slots.bytes(); }
    /// The page must be unshared and have room.
    void add(Slot slot) noexcept;

    CowList<Slot> slots;
    std::uint32_t capacity = 0;
    std::uint32_t labels = 0;
  };

  std::size_t page_of(std::uint32_t hash) const noexcept {
    const std::uint32_t number = hash & mask_;
    return number < page_count_ ? number : number & (mask_ >> 1);
  }
  void set_page_count(std::size_t count) noexcept;
  void split_next_page();
  /// Lowers `label` to the greatest in the overflow with the same hash, and gives its row; or null.
  const Row* overflow_at_most(Label& label) const;

  // Every page below `page_count_` exists, and `mask_ + 1` is the least power of two that is no
  // smaller. A label is in the page of its hash or else in `overflow_`, which is absent if empty.
  PageTable<Page> pages_;
  Cow<Overflow> overflow_;
  std::uint32_t page_count_ = 0;
  std::uint32_t mask_ = 0;
  std::uint32_t size_ = 0;
  std::uint32_t reserved_ = 0;
};

}  // namespace tamis::detail
