#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/buckets/key_table.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/frozen/section.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// A KeyTable, read in place.
struct FrozenKeyTable {
  std::size_t pages() const noexcept { return all.size(); }
  const KeyPage& page(std::size_t number) const noexcept { return all[number]; }
  bool is_complete() const noexcept { return has_every_key; }

  std::span<const KeyPage> all;
  bool has_every_key = false;
};

/// Sorted keys with their rows, read in place. The rows of rare keys lie end to end in one array;
/// a frequent key has, for each chunk, sorted offsets or a bitmap.
class FrozenPostings {
 public:
  /// The groups are labelled by key, in key order. `unique_rows` may be empty.
  static SharedBytes write(const Groups& groups, const KeyTable& unique_rows);
  FrozenPostings(SectionReader section, const RowTable& in_use);

  const PackedArray& keys() const noexcept { return keys_; }
  const FrozenKeyTable& unique_rows() const noexcept { return unique_rows_; }
  Tally tally(const KeySet& keys) const;
  void collect(const KeySet& keys, Postings& out) const;

 private:
  struct Frequent {
    std::size_t value;        // Its position among the keys.
    std::size_t first_piece;  // In `pieces_`.
    std::size_t rows_before;  // In all frequent keys before it.
  };

  void read_pieces(SectionReader& section, const RowTable& in_use);
  void read_unique_rows(SectionReader& section, const RowTable& in_use);
  void check_rare_rows(const SectionReader& section, const RowTable& in_use) const;

  /// The positions of the keys in the range: the first, and one past the last.
  std::pair<std::size_t, std::size_t> positions_of(KeyRange range) const;
  /// The first frequent key at or after this position, or the stand-in that ends them.
  const Frequent& frequent_from(std::size_t value) const;

  PackedArray keys_;
  PackedArray starts_;  // How many rows all earlier keys have.
  std::span<const Row> rare_rows_;
  /// Whether the keys ascend with the rows 0, 1, 2, ..., so that no row is stored.
  bool rows_are_implied_ = false;
  std::vector<Frequent> frequent_;
  std::vector<ChunkIds> pieces_;
  FrozenKeyTable unique_rows_;
};

}  // namespace tamis::detail
