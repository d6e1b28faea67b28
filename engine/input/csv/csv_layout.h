// How one CSV file is laid out: its delimiter, and where its header and rows lie.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/csv/csv_records.h"
#include "engine/input/types/number_text.h"

namespace tamis::detail {

struct CsvLayout {
  /// Judges it from the start of `content`, which lies in `file`. Throws FormatError.
  CsvLayout(const FileBytes& file, std::string_view content, const ReadOptions& options);

  /// Reads a record, and refuses it unless it has a cell for each name. False at the end. The
  /// header may come again, as in files joined end to end, and is no row then either.
  bool next_row(const FileBytes& file, RecordReader& reader) const {
    while (reader.next()) {
      if (reader.cells().size() != names.size()) mend_row(file, reader);
      if (reader.cells().back() != names.back() || !repeats_header(reader.cells())) return true;
    }
    return false;
  }

  /// `body` without the lines below the table. Refuses a last row that seems to hold totals.
  std::string_view rows(const FileBytes& file, const ReadOptions& options) const;

  CsvDialect dialect;
  std::vector<std::string> names;
  /// Where the header starts, or with none the first row.
  const char* header = nullptr;
  /// All that follows the header.
  std::string_view body;
  NumberCustoms number_customs;

 private:
  bool repeats_header(std::span<const std::string_view> cells) const;
  void mend_row(const FileBytes& file, RecordReader& reader) const;

  bool pads_rows_;
  /// The cells of the first row, if the ones that it has too many are all empty.
  std::size_t padded_width_ = 0;
};

}  // namespace tamis::detail
