#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "engine/input/csv/csv_layout.h"
#include "engine/input/text/record_source.h"

namespace tamis::detail {

class CsvSource final : public RecordSource {
 public:
  /// Any text is at least a table of one column.
  static bool recognises(const FileBytes& /*file*/, std::string_view /*content*/,
                         const ReadOptions& /*options*/) {
    return true;
  }

  /// Finds the layout; records are checked only as they are read. Throws FormatError.
  CsvSource(const FileText& file, const ReadOptions& options, std::size_t piece_bytes);

  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const override;
  PieceCells read(const RecordList& records, std::span<const std::size_t> columns) const override;
  std::vector<std::vector<Cell>> spell(const RecordList& records,
                                       std::span<const std::size_t> columns) const override;

 private:
  CsvSource(const FileText& file, const TextWindow& head, const ReadOptions& options,
            std::size_t piece_bytes);

  /// Each piece starts at a record, outside quotes, so it can be parsed without those before it.
  /// Returns `RecordRuns::may_have_escapes`.
  bool cut(TextRange rows, std::size_t piece_bytes);
  /// Calls `take(cells)` for each record, and returns the reader.
  RecordReader read_each(const RecordList& records, const auto& take) const;

  CsvLayout layout_;
  /// Whether the last piece stops inside a record that has no end, and so must be refused.
  bool is_cut_short_ = false;
  std::function<void(const std::string&)> on_note_;
  mutable std::atomic<bool> has_noted_remarks_ = false;
};

}  // namespace tamis::detail
