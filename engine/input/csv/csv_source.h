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
  CsvSource(FileText file, const ReadOptions& options, std::size_t piece_bytes);

  std::size_t pieces() const noexcept override { return pieces_.size(); }
  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const override;
  std::vector<std::vector<Cell>> spell(std::span<const char* const> positions,
                                       std::span<const std::size_t> columns) const override;

 private:
  CsvLayout layout_;
  /// Each starts at a record, outside quotes, so it can be parsed without those before it.
  std::vector<std::string_view> pieces_;
  std::function<void(const std::string&)> on_note_;
  mutable std::atomic<bool> has_noted_remarks_ = false;
};

}  // namespace tamis::detail
