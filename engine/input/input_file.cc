#include "engine/input/input_file.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "engine/input/text_formats.h"

namespace tamis::detail {

InputFile::InputFile(FileText text, const ReadOptions& options, std::size_t piece_bytes)
    : source_(open_records(std::move(text), options, piece_bytes)), pieces_(source_->pieces()) {}

PieceCells InputFile::read(std::size_t piece, std::span<const std::size_t> columns) const {
  PieceCells cells = source_->read(piece, columns);
  TAMIS_ASSERT(cells.columns.size() == columns.size());
  std::size_t known = kUnknown;
  if (!pieces_[piece].rows.compare_exchange_strong(known, cells.positions.size()) &&
      known != cells.positions.size())
    text().refuse_as_changed();
  return cells;
}

void InputFile::resolve(std::span<ColumnDraft* const> drafts, PieceRange pieces,
                        const std::function<void()>& on_piece) const {
  const auto read_needed = [&](std::size_t number) {
    const std::size_t piece = pieces.first + number;
    std::vector<ColumnDraft*> needed;
    std::vector<std::size_t> columns;
    for (ColumnDraft* draft : drafts) {
      if (!draft->needs(piece)) continue;
      needed.push_back(draft);
      columns.push_back(draft->column());
    }
    if (needed.empty() && pieces_[piece].rows != kUnknown) return;
    const PieceCells cells = read(piece, columns);
    for (std::size_t i = 0; i < needed.size(); ++i) needed[i]->take(piece, cells, cells.columns[i]);
    if (on_piece) on_piece();
  };
  for (bool resolved = false; !resolved;) {
    parallel_for(pieces.end - pieces.first, read_needed);
    resolved = true;
    for (ColumnDraft* draft : drafts) resolved &= draft->resolve(pieces);
  }
}

std::size_t InputFile::rows_in(PieceRange pieces) const {
  std::size_t rows = 0;
  for (std::size_t piece = pieces.first; piece < pieces.end; ++piece) rows += pieces_[piece].rows;
  return rows;
}

const std::vector<std::size_t>& InputFile::first_rows() const {
  return first_rows_.get([this] {
    resolve({}, all_pieces(), {});
    std::vector<std::size_t> firsts{0};
    for (const Piece& piece : pieces_) firsts.push_back(firsts.back() + piece.rows);
    return firsts;
  });
}

std::size_t InputFile::piece_of(std::size_t row) const {
  const std::vector<std::size_t>& firsts = first_rows();
  TAMIS_ASSERT(row < firsts.back());
  return std::ranges::upper_bound(firsts, row) - firsts.begin() - 1;
}

const std::vector<TextOffset>& InputFile::kept_positions(std::size_t piece) const {
  return pieces_[piece].positions.get([&] { return read(piece, {}).positions; });
}

RecordList InputFile::fetch(std::span<const std::size_t> rows) const {
  if (!text().is_in_memory()) return fetch_from_disk(rows);
  RecordList records{text().read(text().all()).bytes, {}, {}};
  for (const std::size_t row : rows) {
    const std::size_t piece = piece_of(row);
    records.positions.push_back(kept_positions(piece)[row - first_rows()[piece]]);
    records.starts.push_back(records.bytes->text().data() + records.positions.back());
  }
  return records;
}

RecordList InputFile::fetch_from_disk(std::span<const std::size_t> rows) const {
  // Rows that come in order fetch from a piece a few times, and then never again.
  constexpr std::uint32_t kFetchesInOrder = 8;
  constexpr std::size_t kMostRecordsReadAlone = 64;
  constexpr std::size_t kFewRows = 1024;
  const bool is_shuffled = rows.size() > kFewRows && !std::ranges::is_sorted(rows);
  std::vector<std::size_t> slots(rows.size());
  std::iota(slots.begin(), slots.end(), std::size_t{0});
  std::ranges::sort(slots, {}, [rows](std::size_t slot) { return rows[slot]; });
  struct Part {
    std::size_t piece;
    std::span<const std::size_t> slots;
    std::string text = {};
  };
  std::vector<Part> parts;
  for (std::span<const std::size_t> rest = slots; !rest.empty();) {
    const std::size_t piece = piece_of(rows[rest.front()]);
    const auto is_in_piece = [&](std::size_t slot) { return rows[slot] < first_rows()[piece + 1]; };
    parts.push_back({piece, {rest.begin(), std::ranges::partition_point(rest, is_in_piece)}});
    rest = rest.subspan(parts.back().slots.size());
  }

  RecordList records{nullptr, std::vector<const char*>(rows.size()),
                     std::vector<TextOffset>(rows.size())};
  std::vector<std::size_t> offsets(rows.size());
  parallel_for(parts.size(), [&](std::size_t number) {
    auto& [piece, own, copy] = parts[number];
    const bool keeps = is_shuffled || pieces_[piece].fetches++ >= kFetchesInOrder;
    PieceCells whole = keeps ? PieceCells{} : read(piece, {});
    const std::vector<TextOffset>& positions = keeps ? kept_positions(piece) : whole.positions;
    const TextRange range = source_->range_of(piece);
    if (keeps && own.size() > kMostRecordsReadAlone) whole.window = text().read(range);
    for (const std::size_t slot : own) {
      const std::size_t i = rows[slot] - first_rows()[piece];
      const TextRange record{positions[i], i + 1 < positions.size() ? positions[i + 1] : range.end};
      records.positions[slot] = record.begin;
      offsets[slot] = copy.size();
      copy += whole.window.bytes
                  ? whole.window.text.substr(record.begin - range.begin, record.size())
                  : text().read(record).text;
      copy += '\n';
    }
  });

  std::size_t size = 0;
  for (const Part& part : parts) size += part.text.size();
  records.bytes = std::make_shared<const FileBytes>(text().name(), size, [&](std::span<char> out) {
    char* next = out.data();
    for (const Part& part : parts) {
      for (const std::size_t slot : part.slots) records.starts[slot] = next + offsets[slot];
      next = std::ranges::copy(part.text, next).out;
    }
  });
  return records;
}

}  // namespace tamis::detail
