// One file of any text format, with its rows numbered.
#pragma once

#include <atomic>
#include <cstddef>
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
  /// Decodes the bytes and finds their format. Throws FormatError.
  InputFile(FileBytes bytes, const ReadOptions& options, std::size_t piece_bytes);

  const RecordSource& source() const noexcept { return *source_; }

  /// Reads pieces until every draft is resolved and every record has been checked. It calls
  /// `on_piece` after each. Throws FormatError for the first malformed record.
  void resolve(std::span<ColumnDraft* const> drafts, const std::function<void()>& on_piece) const;

  std::size_t rows() const { return first_rows().back(); }
  /// Whether it has neither records nor a header.
  bool is_empty() const { return source_->names().empty() && rows() == 0; }
  /// Where the record of a row starts.
  const char* position_of(std::size_t row) const;

 private:
  static constexpr std::size_t kUnknown = SIZE_MAX;

  /// The first row of each piece, and the end.
  const std::vector<std::size_t>& first_rows() const;

  std::unique_ptr<const RecordSource> source_;
  /// For each piece its rows, or kUnknown until it has been read and so checked. Threads may race
  /// to store a count, since all store the same one.
  mutable std::vector<std::atomic<std::size_t>> known_rows_;
  Lazy<std::vector<std::size_t>> first_rows_;
  /// For each piece, where its records start. Only pieces whose rows are printed pay for it.
  std::vector<Lazy<std::vector<const char*>>> positions_;
};

}  // namespace tamis::detail
