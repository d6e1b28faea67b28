// Data files as a series of small tables.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <tamis/data_file.h>

#include "engine/input/file_set.h"
#include "engine/input/source/load.h"
#include "storage/base/geometry.h"

namespace tamis::detail {

/// Consecutive rows of the files.
struct TableBatch {
  const Core& table;
  /// What that was made of.
  const Batch& values;
  Row first_row;
};

/// Reduces the tables to an answer.
class Reducer {
 public:
  virtual ~Reducer() = default;

  /// Forgets what it has taken, since a column's type turned out to be another.
  virtual void restart() = 0;
  /// There is at least one batch, and they come in order. False if it wants no more.
  virtual bool take(const TableBatch& batch) = 0;
};

/// Feeds it the columns that `load_table_for` would load, as `scanned` fields. That takes one pass
/// if the first batch shows their types, and otherwise another.
void scan_tables(const FileSet& files, const Query& query, const LoadOptions& loading,
                 const Options& options, Reducer& reducer);

/// Chooses and types the columns as `load_columns` does, and feeds the consumer those that it
/// admits. `choose` is told which columns the batches that follow have. The result has no values.
LoadedColumns scan_columns(const FileSet& files, const Query* query, const LoadOptions& loading,
                           BatchConsumer& consumer,
                           const std::function<void(std::span<const std::size_t>)>& choose);

/// Moves the values, and makes a `scanned` field for each column.
LoadedColumns as_scanned(const FileSet& files, std::span<const std::size_t> columns,
                         TypedColumns typed);

}  // namespace tamis::detail
