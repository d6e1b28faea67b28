#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/ids/row_feed.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/frozen/section.h"
#include "storage/frozen/stored_key_table.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// Sorted keys with their rows, read in place. The rows of rare keys lie end to end in one array;
/// a frequent key has, for each chunk, sorted offsets or a bitmap.
class FrozenPostings {
 public:
  /// The groups are labelled by key, in key order. `unique_rows` may be empty.
  static SharedBytes write(const Groups& groups, const StoredKeyTable& unique_rows);
  FrozenPostings(SectionReader section, const RowTable& in_use);

  const PackedArray& keys() const noexcept { return keys_; }
  const StoredKeyTable& unique_rows() const noexcept { return unique_rows_; }
  Tally tally(const KeySet& keys) const;
  void collect(const KeySet& keys, Postings& out) const;
  // As in AttributeReader.
  void walk(KeyRange keys, Direction direction, RowSink& sink) const;
  std::optional<std::span<const Row>> listed_rows(Key key) const;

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

  /// The rows of the rare keys from `begin` up to `end`, with no frequent key among them. `next`
  /// is `frequent_from(begin)`.
  std::span<const Row> rare_rows(std::size_t begin, std::size_t end, const Frequent& next) const;
  /// Feeds the rows of one key from `first_row` on. `next` is `frequent_from(value)`.
  bool walk_value(std::size_t value, const Frequent& next, Row first_row, RowFeed& feed) const;

  PackedArray keys_;
  PackedArray starts_;  // How many rows all earlier keys have.
  std::span<const Row> rare_rows_;
  /// Whether the keys ascend with the rows 0, 1, 2, ..., so that no row is stored.
  bool rows_are_implied_ = false;
  std::vector<Frequent> frequent_;
  std::vector<ChunkIds> pieces_;
  StoredKeyTable unique_rows_;
};

}  // namespace tamis::detail
