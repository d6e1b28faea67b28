#include "engine/input/csv/csv_source.h"

#include <utility>

namespace tamis::detail {

CsvSource::CsvSource(FileText file, const ReadOptions& options, std::size_t piece_bytes)
    : RecordSource(std::move(file)),
      layout_(file_.bytes, content_of(file_.bytes), options),
      pieces_(cut_at_records(layout_.rows(file_.bytes, options), layout_.dialect, piece_bytes)) {
  names_ = layout_.names;
  header_ = layout_.header;
  number_customs_ = layout_.number_customs;
}

PieceCells CsvSource::read(std::size_t piece, std::span<const std::size_t> columns) const {
  constexpr std::size_t kRowsToJudgeBy = 16;
  const std::string_view text = pieces_[piece];
  PieceCells out;
  out.columns.resize(columns.size());
  RecordReader reader{file_.bytes, text, layout_.dialect};
  while (layout_.next_row(file_.bytes, reader)) {
    if (out.places.size() == kRowsToJudgeBy) {
      const std::size_t rows = text.size() / (reader.place() - text.data()) * (kRowsToJudgeBy + 2);
      out.places.reserve(rows);
      for (ColumnCells& cells : out.columns) cells.values.reserve(rows);
    }
    out.places.push_back(reader.place());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string_view cell = reader.cells()[columns[i]];
      out.columns[i].values.emplace_back(cell.data(), cell.size());
    }
  }
  out.unescaped = reader.take_unescaped();
  return out;
}

std::vector<std::vector<Cell>> CsvSource::spell(std::span<const char* const> places,
                                                std::span<const std::size_t> columns) const {
  std::vector<std::vector<Cell>> rows(places.size());
  RecordReader reader{file_.bytes, layout_.body, layout_.dialect};
  for (std::size_t row = 0; row < places.size(); ++row) {
    reader.seek(places[row]);
    layout_.next_row(file_.bytes, reader);
    rows[row].reserve(columns.size());
    for (const std::size_t column : columns) {
      rows[row].push_back({Cell::Form::plain, std::string{reader.cells()[column]}});
    }
  }
  return rows;
}

}  // namespace tamis::detail
