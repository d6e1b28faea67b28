#include "engine/input/input_file.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/parallel.h>

#include "engine/input/csv/csv_source.h"
#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_records.h"
#include "engine/input/json/json_source.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

std::unique_ptr<const RecordSource> source_of(FileText text, const ReadOptions& options,
                                              std::size_t piece_bytes) {
  const std::string_view content = content_of(text.bytes);
  // A blank file has no format. As JSON Lines it has no records, where CSV would need a header.
  const bool is_blank =
      (options.comment.empty() ? trimmed(content) : after_json_filler(content, options.comment))
          .empty();
  if (is_blank || is_json(text.bytes, content, options)) {
    return std::make_unique<const JsonSource>(std::move(text), options, piece_bytes);
  }
  return std::make_unique<const CsvSource>(std::move(text), options, piece_bytes);
}

}  // namespace

InputFile::InputFile(FileBytes bytes, const ReadOptions& options, std::size_t piece_bytes)
    : source_(source_of(decode(std::move(bytes), options), options, piece_bytes)),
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
  const std::size_t piece = std::ranges::upper_bound(firsts, row) - firsts.begin() - 1;
  return positions_[piece].get(
      [&] { return source_->read(piece, {}).positions; })[row - firsts[piece]];
}

}  // namespace tamis::detail
