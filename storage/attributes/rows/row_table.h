#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <tamis/detail/cow_list.h>
#include <tamis/detail/generations.h>
#include <tamis/id.h>

#include "storage/base/geometry.h"

namespace tamis::detail {

/// Which rows are in use, and under which generation. The lowest free row is always taken first,
/// which keeps the rows dense.
class RowTable {
 public:
  RowTable() = default;
  /// The rows whose bits are set, or with no bits all below `limit`. No bit is set from `limit` on.
  RowTable(std::size_t limit, std::span<const Word> in_use,
           std::span<const std::uint32_t> generations);

  std::size_t size() const noexcept { return size_; }
  /// Every row in use is below this.
  std::size_t limit() const noexcept { return limit_; }
  std::size_t chunk_count() const noexcept { return ceil_div(limit_, kChunkRows); }
  const Generations& generations() const noexcept { return generations_; }

  bool in_use(Row row) const noexcept {
    return row < limit_ &&
           (size_ == limit_ || test_bit(&pages_[row / kChunkRows].bits[0], row % kChunkRows));
  }
  bool contains(Id id) const noexcept { return in_use(id.row) && generations_.id_of(id.row) == id; }

  /// A bitmap of the chunk's rows in use. It reaches `limit()`, and need go no further.
  std::span<const Word> words(std::size_t chunk) const noexcept {
    if (chunk >= pages_.size()) return {};
    return {pages_[chunk].bits.begin(), pages_[chunk].bits.size()};
  }
  const Word* bits(std::size_t chunk) const noexcept { return words(chunk).data(); }
  /// The same for one block.
  std::span<const Word> block_words(std::size_t block) const noexcept {
    const std::span<const Word> all = words(block / kChunkBlocks);
    const std::size_t first = std::min(all.size(), block % kChunkBlocks * kBlockWords);
    return all.subspan(first, std::min(all.size() - first, kBlockWords));
  }

  std::optional<Row> first_in_use(std::size_t from) const noexcept;
  /// The first row that is not in use.
  std::size_t first_gap() const noexcept { return find_bit(0, false); }
  std::vector<Row> all_in_use() const;
  /// The lowest row at or after `from` that may be taken. Throws LimitError if there is none.
  Row first_free(std::size_t from = 0) const;
  std::size_t bytes() const noexcept;
  void check_invariants() const;

  // Each `prepare` does all the copying that its step needs, so that the step cannot fail.

  void prepare_take(Row row) { write_page(row); }
  /// The row must be `first_free()`.
  void take(Row row) noexcept;
  /// The rows are the first free ones. If this throws, the table is fit only to be destroyed.
  void take_many(std::span<const Row> rows);
  void prepare_release(Row row);
  void release(Row row) noexcept;

  /// For undoing: gives a free row its previous generation. Releasing the row prepares this too.
  void prepare_rewind(Row row) { generations_.prepare_rewind(row); }
  void rewind(Row row) noexcept { generations_.rewind(row); }
  /// As `take`, for any row that was released.
  void take_back(Row row) noexcept;

  /// The table with every row released.
  RowTable cleared() const;

 private:
  /// A row that reaches this generation is never used again, so that no `Id` can come back.
  static constexpr std::uint32_t kRetired = UINT32_MAX;

  struct Page {
    CowList<Word> bits;
    std::size_t count;
  };

  /// Unshares the row's page, and makes it reach the row.
  Page& write_page(Row row);
  /// The first row at or after `from` whose bit is `wanted`, or else `max(from, limit_)`.
  std::size_t find_bit(std::size_t from, bool wanted) const noexcept;

  // A page's count is that of its bits, and `size_` their sum. No bit is set from `limit_` on.
  // Every row below `none_free_below_` is in use or retired.
  // The pages reach `limit_`, and only the first may have fewer than kChunkWords words.
  CowList<Page> pages_;
  Generations generations_;
  std::size_t size_ = 0;
  std::size_t limit_ = 0;
  std::size_t none_free_below_ = 0;
};

}  // namespace tamis::detail
