#include "engine/input/csv/csv_source.h"

#include <utility>

#include <fmt/core.h>

namespace tamis::detail {

CsvSource::CsvSource(FileText file, const ReadOptions& options, std::size_t piece_bytes)
    : RecordSource(std::move(file)),
      layout_(file_.bytes, content_of(file_.bytes), options),
      on_note_(options.on_note) {
  const std::string_view rows = layout_.rows(file_.bytes, options);
  RecordRuns runs = cut_at_records(rows, layout_.dialect, piece_bytes);
  if (runs.may_have_escapes && layout_.find_escapes(file_.bytes, options)) {
    runs = cut_at_records(rows, layout_.dialect, piece_bytes);
  }
  pieces_ = std::move(runs.pieces);
  names_ = layout_.names;
  header_ = layout_.header;
  number_convention_ = layout_.number_convention;
}

PieceCells CsvSource::read(std::size_t piece, std::span<const std::size_t> columns) const {
  constexpr std::size_t kRowsToJudgeBy = 16;
  const std::string_view text = pieces_[piece];
  PieceCells out;
  out.columns.resize(columns.size());
  RecordReader reader{file_.bytes, text, layout_.dialect};
  // One search of the piece spares most files a look at each cell.
  const bool may_have_nulls = !layout_.nulls.empty() || text.find('\\') != std::string_view::npos;
  bool saw_remark = false;
  while (layout_.next_row(file_.bytes, reader, &saw_remark)) {
    if (may_have_nulls) reader.clear_nulls(layout_.nulls);
    if (out.positions.size() == kRowsToJudgeBy) {
      const std::size_t rows =
          text.size() / (reader.position() - text.data()) * (kRowsToJudgeBy + 2);
      out.positions.reserve(rows);
      for (ColumnCells& cells : out.columns) cells.values.reserve(rows);
    }
    out.positions.push_back(reader.position());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string_view cell = reader.cells()[columns[i]];
      out.columns[i].values.emplace_back(cell.data(), cell.size());
    }
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    out.columns[i].has_strings = reader.saw_text_formula(columns[i]);
  }
  if (saw_remark && on_note_ && !has_noted_remarks_.exchange(true)) {
    on_note_(fmt::format("{}: {}", file_.bytes.name(), remarks_passed_over()));
  }
  out.unescaped = reader.take_unescaped();
  return out;
}

std::vector<std::vector<Cell>> CsvSource::spell(std::span<const char* const> positions,
                                                std::span<const std::size_t> columns) const {
  std::vector<std::vector<Cell>> rows(positions.size());
  RecordReader reader{file_.bytes, layout_.body, layout_.dialect};
  for (std::size_t row = 0; row < positions.size(); ++row) {
    reader.seek(positions[row]);
    layout_.next_row(file_.bytes, reader);
    reader.clear_nulls(layout_.nulls);
    rows[row].reserve(columns.size());
    for (const std::size_t column : columns) {
      rows[row].push_back({Cell::Form::plain, std::string{reader.cells()[column]}});
    }
  }
  return rows;
}

}  // namespace tamis::detail
