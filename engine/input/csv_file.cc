#include "engine/input/csv_file.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>
#include <tamis/error.h>

#include "engine/input/encoding.h"

namespace tamis::detail {

RecordReader read_header(const FileBytes& bytes) {
  RecordReader header{bytes, plain_text(bytes)};
  if (!header.next()) bytes.refuse(header.place(), "expected a header but the file is empty");
  if (*header.place() == '"') return header;
  const std::string_view first = header.cells().front();
  if (first.starts_with("sep=")) {
    bytes.refuse(header.place(), "expected a header but found a sep= line; remove it");
  }
  const std::size_t other = first.find_first_of(";\t|");
  if (header.cells().size() == 1 && other != std::string_view::npos) {
    bytes.refuse(header.place(),
                 fmt::format("expected commas between the names but found {}; save the file with "
                             "commas, or put the name in quotes if it is the only one",
                             first[other] == '\t' ? "a tab" : fmt::format("'{}'", first[other])));
  }
  return header;
}

FileBytes join_csv_files(std::span<const std::string> paths, unsigned threads) {
  std::string joined;
  std::vector<std::string> names;
  for (const std::string& path : paths) {
    const FileBytes file{path, threads};
    RecordReader reader = read_header(file);
    if (joined.empty()) {
      names = {reader.cells().begin(), reader.cells().end()};
      joined = file.text();
    } else if (std::ranges::equal(reader.cells(), names)) {
      joined += reader.rest();
    } else {
      file.refuse(reader.place(),
                  fmt::format("expected the same header as in \"{}\"", paths.front()));
    }
    if (!joined.ends_with('\n')) joined += '\n';
    // Checked here, where a message can still name the file and its own line.
    const bool is_text = is_utf8(reader.rest());
    while (reader.next_row(names.size())) {
      if (is_text || std::ranges::all_of(reader.cells(), is_utf8)) continue;
      file.refuse(reader.place(), "the text is not UTF-8; save the file as UTF-8");
    }
  }
  return {fmt::format("\"{}\"", paths.front()), joined};
}

CsvFile::CsvFile(FileBytes bytes, unsigned threads, std::size_t piece_bytes)
    : bytes_(std::move(bytes)) {
  const RecordReader header = read_header(bytes_);
  header_ = header.place();
  names_ = {header.cells().begin(), header.cells().end()};
  pieces_ = cut_at_records(header.rest(), piece_bytes, threads);
  known_rows_ = std::vector<std::atomic<std::size_t>>(pieces_.size());
}

void CsvFile::check_name(std::size_t column) const {
  const std::string& name = names_[column];
  if (!is_utf8(name)) {
    bytes_.refuse(header_, fmt::format("the name of column {} is not UTF-8; save the file as UTF-8",
                                       column + 1));
  }
  if (const auto uses = std::ranges::count(names_, name); uses > 1) {
    bytes_.refuse(header_, fmt::format("{} columns are named \"{}\"; give each a name of its own",
                                       uses, name));
  }
}

void CsvFile::read_piece(std::size_t piece, std::span<Draft* const> drafts) const {
  const bool check_encoding = !drafts.empty() && !is_ascii(pieces_[piece]);
  std::vector<std::vector<std::string_view>> cells(drafts.size());
  RecordReader reader{bytes_, pieces_[piece]};
  std::size_t rows = 0;
  for (; reader.next_row(names_.size()); ++rows) {
    for (std::size_t i = 0; i < drafts.size(); ++i) {
      const std::string_view cell = reader.cells()[drafts[i]->column];
      if (check_encoding && !is_utf8(cell)) {
        bytes_.refuse(reader.place(),
                      fmt::format("the text in column \"{}\" is not UTF-8; save the file as UTF-8",
                                  names_[drafts[i]->column]));
      }
      cells[i].emplace_back(cell.data(), cell.size());
    }
  }
  known_rows_[piece] = rows;
  for (std::size_t i = 0; i < drafts.size(); ++i) {
    drafts[i]->pieces[piece] = read_cells(cells[i], drafts[i]->type);
  }
}

std::size_t CsvFile::rows_in(std::size_t piece) const {
  if (known_rows_[piece] == 0) read_piece(piece, {});
  return known_rows_[piece];
}

bool CsvFile::Draft::has_values() const {
  return std::ranges::any_of(pieces, [](const auto& piece) { return piece->values.values() != 0; });
}

bool CsvFile::Draft::settle() {
  bool has_placeholders = false;
  for (const auto& piece : pieces) {
    type = std::max(type, piece->type);
    has_placeholders |= piece->has_placeholders;
  }
  // With no number or date beside it, `NA` is just a word.
  if (has_placeholders && !has_values()) type = kTextCandidate;
  return std::ranges::all_of(pieces, [this](const auto& piece) { return piece->type == type; });
}

TypedColumns CsvFile::read(std::span<const std::size_t> columns, unsigned threads) const {
  std::vector<Draft> drafts;
  for (const std::size_t column : columns) {
    if (!names_[column].empty()) check_name(column);
    drafts.push_back({.column = column});
    drafts.back().pieces.resize(pieces_.size());
  }

  // Each piece picks its own types. Where pieces differ, those that picked an earlier candidate
  // read that column again, so a file whose types show in every piece is read only once.
  const auto read_needed = [&](std::size_t piece) {
    std::vector<Draft*> needed;
    for (Draft& draft : drafts) {
      if (draft.needs(piece)) needed.push_back(&draft);
    }
    if (!needed.empty() || known_rows_[piece] == 0) read_piece(piece, needed);
  };
  for (bool settled = false; !settled;) {
    parallel_for(pieces_.size(), read_needed, threads);
    settled = true;
    for (Draft& draft : drafts) settled &= draft.settle();
  }

  TypedColumns typed;
  for (const auto& rows : known_rows_) typed.rows += rows;
  for (Draft& draft : drafts) {
    if (names_[draft.column].empty() && draft.has_values()) check_name(draft.column);
    typed.types.push_back(draft.has_values() ? std::optional{*draft.type} : std::nullopt);
    std::vector<ValueBuffer>& buffers = typed.batch.emplace_back();
    for (auto& piece : draft.pieces) {
      if (piece->values.rows() != 0) buffers.push_back(std::move(piece->values));
    }
  }
  return typed;
}

std::vector<std::vector<std::string>> CsvFile::cells(std::span<const std::uint32_t> rows) const {
  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::sort(order, [rows](std::size_t a, std::size_t b) { return rows[a] < rows[b]; });

  std::vector<std::vector<std::string>> found(rows.size());
  auto wanted = order.begin();
  std::size_t end_row = 0;
  for (std::size_t piece = 0; piece < pieces_.size() && wanted != order.end(); ++piece) {
    std::size_t next = end_row;
    end_row += rows_in(piece);
    RecordReader reader{bytes_, pieces_[piece]};
    for (; wanted != order.end() && rows[*wanted] < end_row; ++wanted) {
      for (; next <= rows[*wanted]; ++next) reader.next();
      found[*wanted] = {reader.cells().begin(), reader.cells().end()};
    }
  }
  if (wanted != order.end()) {
    throw Error(fmt::format("{} has no row {}: it has {}, numbered from 0", bytes_.name(),
                            rows[*wanted], end_row));
  }
  return found;
}

}  // namespace tamis::detail
