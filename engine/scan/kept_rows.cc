#include "engine/scan/kept_rows.h"

#include <utility>

#include <tamis/detail/parallel.h>

namespace tamis::detail {

void KeptRows::add_values(const Batch& from, std::span<const Row> rows) {
  values_.resize(from.size());
  if (rows.empty()) return;
  const auto add_column = [&](std::size_t column) {
    ValueBuffer& out = values_[column].emplace_back();
    out.reserve(rows.size());
    const ValueBuffer* buffer = from[column].data();
    std::size_t first = 0;
    for (const Row row : rows) {
      while (row - first >= buffer->rows()) first += buffer++->rows();
      out.add_row(*buffer, row - first, fields_[column].type == Type::text);
    }
  };
  parallel_for(from.size(), add_column, threads_for(rows.size()));
}

void KeptRows::add(const TableBatch& batch, std::span<const Row> rows) {
  fields_.assign(batch.table.fields().begin(), batch.table.fields().end());
  add_values(batch.values, rows);
  for (const Row row : rows) rows_.push_back(batch.first_row + row);
}

void KeptRows::keep(std::span<const Row> positions) {
  add_values(std::exchange(values_, {}), positions);
  for (std::size_t i = 0; i < positions.size(); ++i) rows_[i] = rows_[positions[i]];
  rows_.resize(positions.size());
}

}  // namespace tamis::detail
