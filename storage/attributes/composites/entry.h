// The entries of a composite index, and their order.
//
// A row that has the first member has one entry: a key for each member, and then a *tail*, which is
// the number of absent members above the row. No walk looks past a member that a row lacks, so all
// members from that one on count as absent, and have the key kAbsent. With three members:
//
//   (7, 5, 9) in row 2                7  5        9        0:2
//   (7, UINT64_MAX, missing) in 4     7  kAbsent  kAbsent  1:4
//   (7, missing, 9) in row 3          7  kAbsent  kAbsent  2:3
//
// Compared word by word, an absent member thus sorts after every key, UINT64_MAX included.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>

#include <tamis/detail/key.h>
#include <tamis/detail/limits.h>
#include <tamis/detail/prefetch.h>

#include "storage/attributes/attribute_reader.h"
#include "storage/base/geometry.h"
#include "storage/simd/sort.h"

namespace tamis::detail {

/// Room for any entry. Stored entries take just their own words.
using EntryWords = std::array<Key, kMaxCompositeMembers + 1>;

inline constexpr Key kAbsent = UINT64_MAX;
/// Above every row.
inline constexpr Row kPastRows = UINT32_MAX;

constexpr Key tail_of(std::size_t absent, Row row) { return Key{absent} << 32 | row; }
constexpr std::size_t absent_in(Key tail) { return tail >> 32; }
constexpr Row row_in(Key tail) { return static_cast<Row>(tail); }

/// Fills `entry` from `key_of(member)`, an optional key. False if the row has no entry.
template <class KeyOf>
bool make_entry(std::size_t members, Row row, KeyOf key_of, Key* entry) {
  std::size_t present = 0;
  for (; present < members; ++present) {
    const auto key = key_of(present);
    if (!key) break;
    entry[present] = *key;
  }
  for (std::size_t member = present; member < members; ++member) entry[member] = kAbsent;
  entry[members] = tail_of(members - present, row);
  return present != 0;
}

/// The key of a row in use, in an attribute that is not many-valued.
template <class Attribute>
std::optional<Key> key_in_column(const Attribute& attribute, Row row) {
  const BlockView* blocks = attribute.blocks(row / kChunkRows);
  return blocks[row / kBlockRows % kChunkBlocks].value(row % kBlockRows);
}

/// Entries are compared word by word, but for the members that have an attribute here: their keys
/// are codes, compared by their texts. The first member is only ever tested for equality, so it is
/// never among them.
struct EntryOrder {
  std::size_t members = 0;
  bool has_texts = false;
  std::array<const AttributeReader*, kMaxCompositeMembers> texts{};

  std::size_t width() const noexcept { return members + 1; }
  bool is_plain_pair() const noexcept { return members == 2 && !has_texts; }
};

/// A place between entries: just before where one with these keys and this tail would be.
class EntryBound {
 public:
  /// For a member that is compared by text, these two stand for no code: a place before every text,
  /// and the text given to the constructor.
  static constexpr Key kBeforeTexts = kAbsent - 1;
  static constexpr Key kGivenText = kAbsent - 2;

  /// The arguments must outlive the bound.
  EntryBound(const EntryOrder& order, const Key* keys, Key tail, std::string_view text = {})
      : order_(&order), keys_(keys), tail_(tail), text_(text) {}

  static std::size_t members(const EntryOrder& order) noexcept { return order.members; }
  static Key lowest_key(const EntryOrder& order, std::size_t member) noexcept {
    return order.texts[member] != nullptr ? kBeforeTexts : 0;
  }
  std::size_t width() const noexcept { return order_->width(); }

  bool follows(const Key* entry) const {
    for (std::size_t member = 0; member < order_->members; ++member) {
      const Key held = entry[member];
      const Key key = keys_[member];
      if (held == key) continue;
      const AttributeReader* texts = order_->texts[member];
      if (texts == nullptr || held == kAbsent || key == kAbsent) return held < key;
      if (key == kBeforeTexts) return false;
      const int sign = texts->text(held).compare(key == kGivenText ? text_ : texts->text(key));
      if (sign != 0) return sign < 0;
    }
    return entry[order_->members] < tail_;
  }

 private:
  const EntryOrder* order_;
  const Key* keys_;
  Key tail_;
  std::string_view text_;
};

/// The same for the usual order, `is_plain_pair`, with no loop and no branch.
class PairBound {
 public:
  PairBound(const EntryOrder& /*order*/, const Key* keys, Key tail, std::string_view /*text*/ = {})
      : first_(keys[0]), rest_(wide(keys[1], tail)) {}

  static constexpr std::size_t members(const EntryOrder& /*order*/) noexcept { return 2; }
  static constexpr Key lowest_key(const EntryOrder& /*order*/, std::size_t /*member*/) noexcept {
    return 0;
  }
  static constexpr std::size_t width() noexcept { return 3; }

  bool follows(const Key* entry) const noexcept {
    return wide(entry[0], 0) < wide(first_, wide(entry[1], entry[2]) < rest_ ? 1 : 0);
  }

 private:
  static constexpr WideItem wide(Key high, Key low) noexcept { return WideItem{high} << 64 | low; }

  Key first_;
  WideItem rest_;
};

/// Among `count` ascending entries, at least one, the position of the last that the bound follows,
/// or else 0.
template <class Bound>
std::size_t last_before(const Bound& bound, const Key* entries, std::size_t count) {
  const std::size_t width = bound.width();
  std::size_t found = 0;
  // Three cheap comparisons at once take little longer than one, and halve the steps.
  while (std::is_same_v<Bound, PairBound> && count >= 4) {
    const std::size_t quarter = count / 4;
    const Key* first = entries + found * width;
    std::size_t passed = 0;
    for (std::size_t i = 1; i < 4; ++i)
      passed += bound.follows(first + i * quarter * width) ? 1 : 0;
    found += passed * quarter;
    count -= 3 * quarter;
  }
  while (count > 1) {
    const std::size_t middle = found + count / 2;
    found = bound.follows(entries + middle * width) ? middle : found;
    count -= count / 2;
  }
  return found;
}

/// How many of these ascending entries the bound follows.
template <class Bound>
std::size_t count_before(const Bound& bound, const Key* entries, std::size_t count) {
  if (count == 0) return 0;
  const std::size_t last = last_before(bound, entries, count);
  return last != 0 || bound.follows(entries) ? last + 1 : 0;
}

/// Starts to fetch all that a search may read, so that its cache misses overlap.
inline void prefetch_bytes(const void* start, std::size_t size) noexcept {
  constexpr std::size_t kLine = 64;
  for (std::size_t at = 0; at < size; at += kLine) {
    prefetch_line(static_cast<const char*>(start) + at);
  }
}

/// Entries that lie side by side, and a place among them.
struct EntryRun {
  const Key* begin = nullptr;
  const Key* at = nullptr;
  const Key* end = nullptr;
};

}  // namespace tamis::detail
