// From a unique attribute's value to its row in one cache miss, where the buckets take several.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/page_table.h>

#include "storage/attributes/buckets/groups.h"
#include "storage/values/hash.h"

namespace tamis::detail {

/// Two answers that are no rows.
inline constexpr Row kNoRow = UINT32_MAX;
inline constexpr Row kUnknownRow = UINT32_MAX - 1;

/// A label is `hash_key` of a key, or `hashed_label` of a text.
struct KeySlot {
  std::uint32_t hash;
  std::uint32_t rest;
  /// 0 in an empty slot.
  std::uint32_t row_after;
};

/// Linear probing wraps around within a page, so that a write touches no other.
using KeyPage = std::array<KeySlot, 256>;

/// Where a hash belongs among so many pages.
struct KeyHome {
  /// A label that finds no slot so near its home is left out, which bounds every search.
  static constexpr std::size_t kMostProbes = 128;

  KeyHome(std::uint32_t hash, std::size_t pages)
      : page((std::uint64_t{hash} * pages) >> 32),
        slot(static_cast<std::uint8_t>((std::uint64_t{hash} * pages) >> 24)) {}

  std::size_t page;
  std::uint8_t slot;
};

/// The row of the label with this hash whose lower half passes `is_rest`. `Table` has `pages()`,
/// `page(number)` and `is_complete()`.
template <class Table, class IsRest>
Row find_in_key_table(const Table& table, std::uint32_t hash, IsRest is_rest) {
  if (table.pages() != 0) {
    const KeyHome home{hash, table.pages()};
    const KeyPage& page = table.page(home.page);
    for (std::size_t probe = 0; probe < KeyHome::kMostProbes; ++probe) {
      const KeySlot& slot = page[static_cast<std::uint8_t>(home.slot + probe)];
      if (slot.row_after == 0) break;
      if (slot.hash == hash && is_rest(slot.rest)) return slot.row_after - 1;
    }
  }
  return table.is_complete() ? kNoRow : kUnknownRow;
}

template <class Table>
Row find_key_in(const Table& table, Key key) {
  const Label label = hash_key(key);
  return find_in_key_table(table, static_cast<std::uint32_t>(label >> 32), [=](std::uint32_t rest) {
    return rest == static_cast<std::uint32_t>(label);
  });
}

/// A copy-on-write hash table of distinct labels, each with one row.
class KeyTable {
 public:
  KeyTable() = default;
  KeyTable(std::span<const Label> labels, std::span<const Row> rows);

  std::size_t pages() const noexcept { return page_count_; }
  const KeyPage& page(std::size_t number) const noexcept { return pages_[number]; }
  /// False if colliding labels were left out. Then only the buckets can show that one is absent.
  bool is_complete() const noexcept { return left_out_ == 0; }
  /// With those left out.
  std::size_t size() const noexcept { return size_ + left_out_; }
  std::size_t bytes() const noexcept { return pages_.bytes(); }
  void check_invariants() const;

  // Each `prepare` does all the copying that its step needs, so that the step cannot fail.

  void prepare_insert(Label label);
  void insert(Label label, Row row) noexcept;
  void prepare_erase(Label label) { pages_.write(home_of(label).page); }
  /// The label must have been inserted or prepared since the table was last copied.
  void erase(Label label) noexcept;

 private:
  KeyHome home_of(Label label) const noexcept {
    return {static_cast<std::uint32_t>(label >> 32), page_count_};
  }
  void make_pages(std::size_t count);

  // Every page below `page_count_` exists. A label lies in its home page, under kMostProbes slots
  // after its home slot and with no empty slot between, or else is counted in `left_out_`.
  PageTable<KeyPage> pages_;
  std::size_t page_count_ = 0;
  std::size_t size_ = 0;
  std::size_t left_out_ = 0;
};

}  // namespace tamis::detail
