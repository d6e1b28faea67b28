#pragma once

#include <span>
#include <vector>

#include "engine/scan/table_scan.h"

namespace tamis::detail {

/// Some rows of the batches, with their values, in row order.
class KeptRows {
 public:
  /// The rows ascend, and count from the batch's first.
  void add(const TableBatch& batch, std::span<const Row> rows);
  /// Keeps only those at these ascending positions.
  void keep(std::span<const Row> positions);

  /// Their numbers in the files.
  std::span<const Row> rows() const noexcept { return rows_; }
  /// Its rows are their positions. A batch must have been added.
  Core table() const { return {fields_, rows_.size(), values_, {}}; }

 private:
  void add_values(const Batch& from, std::span<const Row> rows);

  std::vector<Field> fields_;
  Batch values_;
  std::vector<Row> rows_;
};

}  // namespace tamis::detail
