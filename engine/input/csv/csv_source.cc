#include "engine/input/csv/csv_source.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

/// Whole lines, and enough of them to judge the layout by.
TextWindow read_head(const FileText& file, const ReadOptions& options) {
  constexpr std::size_t kLinesToJudgeBy = 256;
  const TextRange content = content_of(file);
  const CsvDialect dialect{.comment = options.comment};
  for (std::size_t least = 8 * kWindowBytes;; least *= 2) {
    TextWindow head = file.read_start(content, least);
    if (head.end() == content.end || least > kMaxTextBytes) return head;
    head.text = head.text.substr(0, head.text.find_last_of("\r\n") + 1);
    std::string_view rest = head.text;
    for (std::size_t line = 0; line < options.skip.value_or(0) && !rest.empty(); ++line)
      take_line(rest);
    for (std::size_t filled = 0; filled < kLinesToJudgeBy && !rest.empty();) {
      const std::string_view line = take_line(rest);
      filled += trimmed(line, " \t,;|\"").empty() || dialect.is_comment(line) ? 0 : 1;
    }
    if (!rest.empty()) return head;
  }
}

void take_leftovers(RecordReader& reader, std::span<const std::size_t> columns, PieceCells& out) {
  for (std::size_t i = 0; i < columns.size(); ++i)
    out.columns[i].has_strings = reader.saw_text_formula(columns[i]);
  out.unescaped = reader.take_unescaped();
}

}  // namespace

CsvSource::CsvSource(const FileText& file, const ReadOptions& options, std::size_t piece_bytes)
    : CsvSource(file, read_head(file, options), options, piece_bytes) {}

CsvSource::CsvSource(const FileText& file, const TextWindow& head, const ReadOptions& options,
                     std::size_t piece_bytes)
    : RecordSource(file), layout_(*head.bytes, head.text, options), on_note_(options.on_note) {
  const TextRange body{head.offset_of(layout_.body.data()), content_of(file_).end};
  const TextRange rows = layout_.rows(file_, body, options);
  if (cut(rows, piece_bytes) && layout_.find_escapes(file_, body, options)) cut(rows, piece_bytes);
  names_ = layout_.names;
  header_ = head.offset_of(layout_.header);
  number_convention_ = layout_.number_convention;
}

bool CsvSource::cut(TextRange rows, std::size_t piece_bytes) {
  const std::size_t usual = 8 * piece_bytes;
  pieces_.clear();
  bool may_have_escapes = false;
  for (std::size_t least = usual;;) {
    const TextWindow window = file_.read_start(rows, least);
    RecordRuns runs = cut_at_records(window.text, layout_.dialect, piece_bytes);
    may_have_escapes |= runs.may_have_escapes;
    const bool is_last = window.end() == rows.end;
    is_cut_short_ =
        !is_last && runs.pieces.size() == 1 &&
        (least > kMaxTextBytes + piece_bytes ||
         (runs.ends_in_quotes && file_.find('"', {window.end(), rows.end}) == rows.end));
    // The window may end inside the last one.
    if (!is_last && !is_cut_short_) runs.pieces.pop_back();
    for (const std::string_view piece : runs.pieces) pieces_.push_back(window.range_of(piece));
    if (is_last || is_cut_short_) return may_have_escapes;
    least = runs.pieces.empty() ? std::min(2 * least, kMaxTextBytes + usual) : usual;
    if (!runs.pieces.empty()) rows.begin = pieces_.back().end;
  }
}

PieceCells CsvSource::read(std::size_t piece, std::span<const std::size_t> columns) const {
  constexpr std::size_t kRowsToJudgeBy = 16;
  PieceCells out;
  out.window = file_.read(pieces_[piece]);
  const FileBytes& bytes = *out.window.bytes;
  const std::string_view text = out.window.text;
  out.columns.resize(columns.size());
  RecordReader reader{bytes, text, layout_.dialect};
  // One search of the piece spares most files a look at each cell.
  const bool may_have_nulls = !layout_.nulls.empty() || text.find('\\') != std::string_view::npos;
  bool saw_remark = false;
  while (layout_.next_row(bytes, reader, &saw_remark)) {
    if (may_have_nulls) reader.clear_nulls(layout_.nulls);
    if (out.positions.size() == kRowsToJudgeBy) {
      const std::size_t rows =
          text.size() / (reader.position() - text.data()) * (kRowsToJudgeBy + 2);
      out.positions.reserve(rows);
      for (ColumnCells& cells : out.columns) cells.values.reserve(rows);
    }
    out.positions.push_back(out.window.offset_of(reader.position()));
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string_view cell = reader.cells()[columns[i]];
      out.columns[i].values.emplace_back(cell.data(), cell.size());
    }
  }
  if (is_cut_short_ && piece + 1 == pieces_.size())
    bytes.refuse(reader.position(), "the record that starts here never ends");
  if (saw_remark && on_note_ && !has_noted_remarks_.exchange(true)) {
    on_note_(fmt::format("{}: {}", file_.name(), remarks_passed_over()));
  }
  take_leftovers(reader, columns, out);
  return out;
}

RecordReader CsvSource::read_each(const RecordList& records, const auto& take) const {
  RecordReader reader{*records.bytes, records.bytes->text(), layout_.dialect};
  for (const char* start : records.starts) {
    reader.seek(start);
    if (!layout_.next_row(*records.bytes, reader)) file_.refuse_as_changed();
    reader.clear_nulls(layout_.nulls);
    take(reader.cells());
  }
  return reader;
}

PieceCells CsvSource::read(const RecordList& records, std::span<const std::size_t> columns) const {
  PieceCells out;
  out.positions = records.positions;
  out.columns.resize(columns.size());
  RecordReader reader = read_each(records, [&](std::span<const std::string_view> cells) {
    for (std::size_t i = 0; i < columns.size(); ++i)
      out.columns[i].values.push_back(cells[columns[i]]);
  });
  take_leftovers(reader, columns, out);
  return out;
}

std::vector<std::vector<Cell>> CsvSource::spell(const RecordList& records,
                                                std::span<const std::size_t> columns) const {
  std::vector<std::vector<Cell>> rows;
  rows.reserve(records.starts.size());
  read_each(records, [&](std::span<const std::string_view> cells) {
    std::vector<Cell>& row = rows.emplace_back();
    row.reserve(columns.size());
    for (const std::size_t column : columns)
      row.push_back({Cell::Form::plain, std::string{cells[column]}});
  });
  return rows;
}

}  // namespace tamis::detail
