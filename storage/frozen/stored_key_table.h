// The hash table of a frozen unique attribute. docs/file-format.md gives its bytes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/prefetch.h>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/buckets/key_table.h"

namespace tamis::detail {

/// A label is `hash_key` of a key, or `hashed_label` of a text.
struct KeySlot {
  std::uint32_t hash;
  std::uint32_t rest;
  /// 0 in an empty slot.
  std::uint32_t row_after;
};

/// Linear probing wraps around within a page.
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

/// A table, read in place.
struct StoredKeyTable {
  /// Fills `storage` with these distinct labels, and gives the table that lies in it.
  static StoredKeyTable lay_out(std::span<const Label> labels, std::span<const Row> rows,
                                std::vector<KeyPage>& storage) {
    constexpr std::size_t kMeanPageLabels = 140;
    constexpr std::size_t kAhead = 16;
    storage.assign(ceil_div(labels.size(), kMeanPageLabels), {});
    std::size_t stored = 0;
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (i + kAhead < labels.size()) {
        const KeyHome later{hash_in(labels[i + kAhead]), storage.size()};
        prefetch_line(&storage[later.page][later.slot]);
      }
      const KeyHome home{hash_in(labels[i]), storage.size()};
      for (std::size_t probe = 0; probe < KeyHome::kMostProbes; ++probe) {
        KeySlot& slot = storage[home.page][static_cast<std::uint8_t>(home.slot + probe)];
        if (slot.row_after != 0) continue;
        slot = {hash_in(labels[i]), rest_in(labels[i]), rows[i] + 1};
        ++stored;
        break;
      }
    }
    return {storage, stored == labels.size()};
  }

  /// The row of the label with this hash whose lower half passes `is_rest`, or kNoRow, or
  /// kUnknownRow if it may have been left out.
  template <class IsRest>
  Row find(std::uint32_t hash, IsRest is_rest) const {
    if (!pages.empty()) {
      const KeyHome home{hash, pages.size()};
      for (std::size_t probe = 0; probe < KeyHome::kMostProbes; ++probe) {
        const KeySlot& slot = pages[home.page][static_cast<std::uint8_t>(home.slot + probe)];
        if (slot.row_after == 0) break;
        if (slot.hash == hash && is_rest(slot.rest)) return slot.row_after - 1;
      }
    }
    return has_every_key ? kNoRow : kUnknownRow;
  }

  Row find(Label label) const {
    return find(hash_in(label), [=](std::uint32_t rest) { return rest == rest_in(label); });
  }

  std::span<const KeyPage> pages;
  bool has_every_key = false;
};

}  // namespace tamis::detail
