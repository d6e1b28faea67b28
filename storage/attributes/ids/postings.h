#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <boost/container/small_vector.hpp>

#include "storage/base/branchless_search.h"
#include "storage/base/geometry.h"

namespace tamis::detail {

/// The rows that one ID set has in one chunk: sorted offsets, or else a bitmap of kChunkWords.
struct ChunkIds {
  std::uint32_t chunk;
  std::uint32_t count;
  const std::uint16_t* offsets;
  const Word* bits;
};

/// The rows that an index holds for some values, in no order and mostly not copied. They last until
/// the index is written. A row of a many-valued attribute may appear several times.
struct Postings {
  boost::container::small_vector<std::span<const Row>, 2> runs;
  std::vector<Row> copied;
  std::vector<ChunkIds> chunks;
};

/// Receives the rows of a walk through an index: in the order of their values, and those of one
/// value ascending in both directions.
class RowSink {
 public:
  /// The span is not empty, may cover several values, and lasts only for the call. False stops the
  /// walk.
  virtual bool take(std::span<const Row> rows) = 0;

 protected:
  ~RowSink() = default;
};

struct Direction {
  bool descending = false;
  /// Lower rows are left out, but only for the value that equals the starting end of the range:
  /// that is how a cursor resumes.
  Row first_row = 0;
};

/// The size of a part of an index.
struct Tally {
  std::size_t rows = 0;  ///< Counts a row once for each of its values.
  std::size_t values = 0;

  Tally& operator+=(const Tally& other) {
    rows += other.rows;
    values += other.values;
    return *this;
  }
  friend bool operator==(const Tally&, const Tally&) = default;
};

/// Written without an early exit, so that it is vectorised.
template <class Item>
bool strictly_ascends(std::span<const Item> items) {
  unsigned falls = 0;
  for (std::size_t i = 1; i < items.size(); ++i) falls |= items[i - 1] >= items[i] ? 1 : 0;
  return falls == 0;
}

/// Where the row is, or would be.
inline std::size_t rank_of(std::span<const Row> ascending, Row row) noexcept {
  return count_passing(ascending.size(), [=](std::size_t i) { return ascending[i] < row; });
}

}  // namespace tamis::detail
