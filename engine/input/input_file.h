// One file of any text format, with its rows numbered.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/text/record_source.h"
#include "engine/input/types/column_draft.h"
#include "storage/frozen/lazy.h"

namespace tamis::detail {

/// All members may be called from several threads at once.
class InputFile {
 public:
  /// Finds the format of decoded text. Throws FormatError.
  InputFile(FileText text, const ReadOptions& options, std::size_t piece_bytes);

  const RecordSource& source() const noexcept { return *source_; }
  const FileText& text() const noexcept { return source_->file(); }
  PieceRange all_pieces() const noexcept { return {0, source_->pieces()}; }

  /// As `RecordSource::read`, but it counts the rows, and throws IoError if their number changes.
  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const;
  /// Reads these pieces until every draft is resolved for them and every record has been checked.
  /// It calls `on_piece` after each. Throws FormatError for the first malformed record.
  void resolve(std::span<ColumnDraft* const> drafts, PieceRange pieces,
               const std::function<void()>& on_piece) const;

  std::size_t rows() const { return first_rows().back(); }
  /// They must have been read.
  std::size_t rows_in(PieceRange pieces) const;
  /// Whether it has neither records nor a header.
  bool is_empty() const { return source_->names().empty() && rows() == 0; }
  /// The records of these rows, in the same order.
  RecordList fetch(std::span<const std::size_t> rows) const;

 private:
  static constexpr std::size_t kUnknown = SIZE_MAX;

  struct Piece {
    /// kUnknown until it has been read, and so checked.
    mutable std::atomic<std::size_t> rows = kUnknown;
    mutable std::atomic<std::uint32_t> fetches = 0;
    /// Only pieces whose rows are printed pay for them, and on disk only if that is out of order.
    Lazy<std::vector<TextOffset>> positions;
  };

  /// The first row of each piece, and the end.
  const std::vector<std::size_t>& first_rows() const;
  std::size_t piece_of(std::size_t row) const;
  const std::vector<TextOffset>& kept_positions(std::size_t piece) const;
  RecordList fetch_from_disk(std::span<const std::size_t> rows) const;

  std::unique_ptr<const RecordSource> source_;
  std::vector<Piece> pieces_;
  Lazy<std::vector<std::size_t>> first_rows_;
};

}  // namespace tamis::detail
