#include "engine/input/input_file.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "engine/input/text_formats.h"

namespace tamis::detail {

InputFile::InputFile(FileBytes bytes, const ReadOptions& options, std::size_t piece_bytes)
    : source_(open_records(decode(std::move(bytes), options), options, piece_bytes)),
      known_rows_(source_->pieces()),
      positions_(source_->pieces()) {
  std::ranges::fill(known_rows_, kUnknown);
}

void InputFile::resolve(std::span<ColumnDraft* const> drafts,
                        const std::function<void()>& on_piece) const {
  const auto read_needed = [&](std::size_t piece) {
    std::vector<ColumnDraft*> needed;
    std::vector<std::size_t> columns;
    for (ColumnDraft* draft : drafts) {
      if (!draft->needs(piece)) continue;
      needed.push_back(draft);
      columns.push_back(draft->column());
    }
    if (needed.empty() && known_rows_[piece] != kUnknown) return;
    const PieceCells read = source_->read(piece, columns);
    TAMIS_ASSERT(read.columns.size() == columns.size());
    known_rows_[piece] = read.positions.size();
    for (std::size_t i = 0; i < needed.size(); ++i) needed[i]->take(piece, read, read.columns[i]);
    if (on_piece) on_piece();
  };
  for (bool resolved = false; !resolved;) {
    parallel_for(source_->pieces(), read_needed);
    resolved = true;
    for (ColumnDraft* draft : drafts) resolved &= draft->resolve();
  }
}

const std::vector<std::size_t>& InputFile::first_rows() const {
  return first_rows_.get([this] {
    resolve({}, {});
    std::vector<std::size_t> firsts{0};
    for (const auto& rows : known_rows_) firsts.push_back(firsts.back() + rows);
    return firsts;
  });
}

const char* InputFile::position_of(std::size_t row) const {
  const std::vector<std::size_t>& firsts = first_rows();
  TAMIS_ASSERT(row < firsts.back());
  const std::size_t piece = std::ranges::upper_bound(firsts, row) - firsts.begin() - 1;
  return positions_[piece].get(
      [&] { return source_->read(piece, {}).positions; })[row - firsts[piece]];
}

}  // namespace tamis::detail
