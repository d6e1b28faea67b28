// The last step of every load.
#pragma once

#include <cstddef>
#include <vector>

#include <tamis/table.h>

namespace tamis::detail {

struct LoadedColumns {
  Table table(unsigned threads) &&;
  /// As `table(threads).freeze()`, but builds no mutable index on the way.
  FrozenTable frozen(unsigned threads) &&;

  std::size_t rows = 0;
  std::vector<Field> fields;
  Batch batch;
};

}  // namespace tamis::detail
