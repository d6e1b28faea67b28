#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/cow.h>

#include "storage/attributes/ids/postings.h"
#include "storage/attributes/ids/row_feed.h"
#include "storage/base/geometry.h"
#include "storage/base/memory/cow_array.h"

namespace tamis::detail {

/// The top tier of an ID set: for each chunk with rows, their sorted offsets or a bitmap.
class ChunkedIds {
 public:
  /// Above this a bitmap is quicker to combine and to change than offsets, for at most four times
  /// their size.
  static constexpr std::size_t kMostOffsets = 1024;
  static constexpr std::size_t kFewestBits = 768;

  explicit ChunkedIds(std::span<const Row> sorted);

  bool contains(Row row) const;
  void collect(Postings& out) const;
  bool walk(Row first_row, RowFeed& feed) const;
  std::vector<Row> sorted() const;
  std::size_t bytes() const;
  void check_invariants() const;

  // As for IdSet.
  void insert(Row row);
  void prepare_erase(Row row);
  void erase(Row row) noexcept;

 private:
  /// On cache lines, since vectors read it.
  using Bitmap = CowArray<Word, 64>;

  struct Chunk {
    /// The rows are sorted and all in one chunk.
    explicit Chunk(std::span<const Row> rows);

    void append_to(std::vector<Row>& rows) const;

    std::uint32_t number;
    std::uint32_t count;
    CowArray<std::uint16_t> offsets;
    Bitmap bits;
  };

  /// Where the row's chunk is, or would be.
  std::size_t position_of(Row row) const;

  // By ascending number, and none empty. Each has `count` rows in exactly one of its two forms, and
  // as offsets at most kMostOffsets.
  Cow<std::vector<Chunk>> chunks_;
};

}  // namespace tamis::detail
