#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "query/executor/selection.h"
#include "query/planner/estimate.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// The rows of a term's lookup, arranged to be read chunk by chunk, from any thread.
class IndexRows {
 public:
  IndexRows(const Estimate& term, const RowTable& table);
  IndexRows(const IndexRows&) = delete;
  IndexRows& operator=(const IndexRows&) = delete;

  /// No chunk from `from` up to the one returned has any rows. It may lie past the table's end.
  std::size_t next_chunk(std::size_t from) const;

  /// The chunk's rows where they lie, if they need no assembling.
  std::optional<RowsView> view(const Chunk& chunk) const;
  /// Puts the chunk's rows in an empty selection.
  void load(const Chunk& chunk, Selection& out) const;
  /// Takes them out of a selection that is a bitmap.
  void subtract(const Chunk& chunk, Selection& out) const;

 private:
  void gather_loose_rows(const RowTable& table);
  void group_by_chunk(const RowTable& table);
  RowsView loose_rows(const Chunk& chunk) const;
  std::span<const ChunkIds> pieces(const Chunk& chunk) const;

  Postings postings_;
  /// Where each chunk's pieces start, and their end. Empty if there are none.
  boost::container::small_vector<std::size_t, 64> piece_starts_;
  // The rows that come without chunks are in one of these two.
  std::span<const Row> sorted_;
  std::vector<Word> bitmap_;
};

}  // namespace tamis::detail
