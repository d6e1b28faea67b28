// How one CSV file is laid out: its delimiter, and where its header and rows lie.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/csv/csv_header.h"
#include "engine/input/csv/csv_records.h"
#include "engine/input/csv/csv_sample.h"
#include "engine/input/text/file_text.h"
#include "engine/input/types/number_text.h"

namespace tamis::detail {

/// The note that lines starting with `#` were taken for comments.
std::string remarks_passed_over();

/// Fixed before any row is read, and `next_row` judges a record by itself alone. That is why the
/// rows are the same wherever the file is cut into pieces.
struct CsvLayout {
  /// Judges it from the start of `content`, which lies in `file`. Throws FormatError.
  CsvLayout(const FileBytes& file, std::string_view content, const ReadOptions& options);

  /// Reads a row, and refuses it unless it has a cell for each name. False at the end. Remarks are
  /// no rows, nor is the header when it comes again, as in files joined end to end.
  bool next_row(const FileBytes& file, RecordReader& reader, bool* saw_remark = nullptr) const {
    while (reader.next()) {
      const std::span<const std::string_view> cells = reader.cells();
      if (cells.size() == names.size() && !cells.front().starts_with('#') &&
          *reader.position() != kByteOrderMark.front() && !later_headers_.may_be_header(cells))
          [[likely]] {
        return true;
      }
      if (is_remark(reader)) {
        if (saw_remark != nullptr) *saw_remark = true;
      } else if (admit_row(file, reader)) {
        return true;
      }
    }
    return false;
  }

  /// The constructor looks for escaped quotes only near the start. This looks in all that follows
  /// the header, and returns whether that changed the dialect.
  bool find_escapes(const FileText& file, TextRange rest, const ReadOptions& options);

  /// All that follows the header, without the lines below the table. Refuses a last row that seems
  /// to hold totals.
  TextRange rows(const FileText& text, TextRange all, const ReadOptions& options) const;

  CsvDialect dialect;
  /// Distinct, unless they are empty.
  std::vector<std::string> names;
  /// As in `ReadOptions`.
  std::vector<std::string> nulls;
  /// These two point into what the constructor was given: where the header starts, or with none
  /// the first row, and all that follows the header.
  const char* header = nullptr;
  std::string_view body;
  NumberConvention number_convention;

 private:
  /// Sets `dialect`, and removes from `content` the lines that are skipped or name the delimiter.
  CsvSample take_sample(const FileBytes& file, std::string_view& content,
                        const ReadOptions& options);
  bool adopt_escapes(const FileBytes& file, const char* evidence, const ReadOptions& options);
  void read_header(const FileBytes& file, CsvSample& sample, std::size_t first,
                   const ReadOptions& options);

  bool is_remark(const RecordReader& reader) const;
  /// False if the record is no row. Otherwise gives it a cell for each name, or refuses it.
  bool admit_row(const FileBytes& file, RecordReader& reader) const;
  void mend_row(const FileBytes& file, RecordReader& reader) const;

  LaterHeaders later_headers_;
  /// The columns that hold mostly numbers or dates, ascending.
  std::vector<std::size_t> numeric_columns_;
  /// Whether rows are known to start with `#`, as in `#fun,1`.
  bool has_hashtags_ = false;
  bool pads_rows_;
  /// The cells of the first row, if the ones that it has too many are all empty.
  std::size_t padded_width_ = 0;
};

}  // namespace tamis::detail
