#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <tamis/detail/generations.h>
#include <tamis/detail/page_table.h>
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
    return row < limit_ && (size_ == limit_ || test_bit(bits(row / kChunkRows), row % kChunkRows));
  }
  bool contains(Id id) const noexcept { return in_use(id.row) && generations_.id_of(id.row) == id; }

  /// A bitmap of the chunk's rows in use.
  const Word* bits(std::size_t chunk) const noexcept;
  /// The same for one block.
  const Word* block_bits(std::size_t block) const noexcept {
    return bits(block / kChunkBlocks) + block % kChunkBlocks * kBlockWords;
  }

  std::optional<Row> first_in_use(std::size_t from) const noexcept;
  /// The first row that is not in use.
  std::size_t first_gap() const noexcept { return find_bit(0, false); }
  std::vector<Row> all_in_use() const;
  /// The lowest row at or after `from` that may be taken. Throws LimitError if there is none.
  Row first_free(std::size_t from = 0) const;
  std::size_t bytes() const noexcept { return pages_.bytes() + generations_.bytes(); }
  void check_invariants() const;

  // Each `prepare` does all the copying that its step needs, so that the step cannot fail.

  void prepare_take(Row row) { pages_.write(row / kChunkRows); }
  /// The row must be `first_free()`.
  void take(Row row) noexcept;
  /// The rows are the first free ones. If this throws, the table is fit only to be destroyed.
  void take_many(std::span<const Row> rows);
  void prepare_release(Row row);
  void release(Row row) noexcept;

  /// The table with every row released.
  RowTable cleared() const;

 private:
  /// A row that reaches this generation is never used again, so that no `Id` can come back.
  static constexpr std::uint32_t kRetired = UINT32_MAX;

  struct Page {
    std::array<Word, kChunkWords> bits;
    std::size_t count;
  };

  /// The first row at or after `from` whose bit is `wanted`, or else `max(from, limit_)`.
  std::size_t find_bit(std::size_t from, bool wanted) const noexcept;

  // A page's count is that of its bits, and `size_` their sum. No bit is set from `limit_` on.
  // Every row below `none_free_below_` is in use or retired.
  PageTable<Page> pages_;
  Generations generations_;
  std::size_t size_ = 0;
  std::size_t limit_ = 0;
  std::size_t none_free_below_ = 0;
};

}  // namespace tamis::detail
