// The first records of a file, from which its layout is judged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/csv/csv_records.h"
#include "engine/input/text/number_convention.h"
#include "engine/input/types/candidate_types.h"

namespace tamis::detail {

struct SampleRecord {
  const char* position;
  /// Where the next record may start.
  const char* end;
  bool follows_gap;
  /// As `CsvDialect::may_be_remark`.
  bool may_be_remark;
  std::vector<std::string> cells;

  std::size_t filled_cells() const;
};

/// Whether it is four digits that could name a column.
bool is_year(std::string_view cell);

struct CsvSample {
  /// Reads a few hundred records of `text`, or those before a malformed one. Each has a filled
  /// cell.
  CsvSample(const FileBytes& file, std::string_view text, CsvDialect its_dialect);

  /// The sample for the delimiter that gives the most regular table, in this dialect otherwise.
  static CsvSample guess(const FileBytes& file, std::string_view text, CsvDialect dialect);

  /// The first record that is not plainly a comment.
  std::size_t first_after_remarks() const;
  /// Where the names start in a header such as `# x y`, as NumPy writes one; null if it is not so.
  const char* names_in_remark() const;
  /// The record that starts the table, after any title.
  std::size_t first_of_table() const;
  /// Whether each row starts with a name for which that header has no cell, as R writes them.
  bool has_row_names(std::size_t header) const;
  /// The records below that one, but for remarks and for that one again.
  std::vector<const SampleRecord*> rows_below(std::size_t header) const;
  /// The columns that hold mostly numbers or dates below that record.
  std::vector<std::size_t> numeric_columns(std::size_t header) const;
  /// Empties the cells that are one of these words, from this record on.
  void clear_nulls(std::span<const std::string> words, std::size_t first);
  /// Whether that record has the look of the ones below it, and so is no header.
  bool looks_like_data(std::size_t record) const;
  /// What the records from this one on show about decimal marks.
  NumberConvention number_convention(std::size_t first) const;

  CsvDialect dialect;
  std::vector<SampleRecord> records;
  /// The most common number of cells, and the share of the records that have it.
  std::size_t width = 0;
  double regularity = 0;

 private:
  /// The look that all the column's cells share from this record on, or else `word`.
  Look look_of_column(std::size_t column, std::size_t first) const;
  bool has_typed_column(std::size_t first) const;
  bool may_be_header(std::size_t record) const;
  bool may_be_title(std::size_t record, std::size_t header) const;
};

}  // namespace tamis::detail
