// The first records of a file, from which its layout is judged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/csv/csv_records.h"
#include "engine/input/types/readings.h"

namespace tamis::detail {

struct SampleRecord {
  const char* place;
  /// Where the next record may start.
  const char* end;
  bool follows_gap;
  std::vector<std::string> cells;

  std::size_t filled_cells() const;
};

struct CsvSample {
  /// Reads a few hundred records of `text`, or those before a malformed one.
  CsvSample(const FileBytes& file, std::string_view text, CsvDialect dialect);

  /// The sample for the delimiter that gives the most regular table.
  static CsvSample guess(const FileBytes& file, std::string_view text, std::optional<bool> quotes);

  /// The record that starts the table, after any title.
  std::size_t first_of_table() const;
  /// Whether that record has the look of the ones below it, and so is no header.
  bool looks_like_data(std::size_t record) const;
  /// What the records from this one on show about decimal marks.
  NumberCustoms number_customs(std::size_t first) const;

  char delimiter;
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
