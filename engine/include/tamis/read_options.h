// What a data file cannot say for itself.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace tamis {

/// What a column may be declared to hold. The widths and time units still come from its cells.
enum class ColumnType : std::uint8_t {
  text,     ///< Every cell as it is spelt.
  integer,  ///< Whole numbers.
  number,   ///< Whole or fractional numbers.
  boolean,  ///< True or false.
  date,     ///< Dates, with or without a time of day.
};

/// How to read a file. Each setting is found from the content unless it is given. A message
/// that asks for one names its member here, unless `set_option_style` has chosen another spelling.
struct ReadOptions {
  /// The byte between cells.
  std::optional<char> delimiter = std::nullopt;
  /// Whether a cell may be in double quotes. Unless this is given, a quoted cell of a tab-separated
  /// file may not hold both tabs and line ends, as two stray quotes would make it.
  std::optional<bool> quotes = std::nullopt;
  /// Any name that iconv knows, such as `windows-1251`.
  std::string encoding = {};
  /// The decimal mark: a point or a comma.
  std::optional<char> decimal = std::nullopt;
  /// `dmy`, `mdy` or `ymd`, or a strptime pattern such as `%d/%m/%Y`.
  std::string date_format = {};
  /// Columns, named as in a query, whose type is not to be guessed.
  std::vector<std::pair<std::string, ColumnType>> types = {};

  /// The first record is data, and the columns are named `column1`, `column2` and so on.
  bool no_header = false;
  /// How many lines come before the table.
  std::optional<std::size_t> skip = std::nullopt;
  /// How many lines that are not blank come after it.
  std::optional<std::size_t> footer = std::nullopt;
  /// A record with too few cells lacks its last ones, instead of being refused.
  bool pad_rows = false;
  /// The dotted name of the array that holds the records of a JSON document.
  std::string records = {};

  /// The most threads to use, as in `Options`.
  unsigned threads = 0;
  /// Told of guesses that a person may want to check, such as a title passed over. These two are
  /// kept for later loads, and may be called from several threads at once.
  std::function<void(const std::string&)> on_note = {};
  /// Told which share of the records, from 0 to 1, a load has parsed.
  std::function<void(double)> on_progress = {};

  /// Lines that start with this, after any blanks, are no records. If it is empty, only remarks
  /// such as `# restarted`, which cannot be rows, are passed over.
  std::string comment = {};
  /// Words that mean a missing value in any column. Case counts.
  std::vector<std::string> nulls = {};
  /// Cells are set apart by runs of spaces and tabs, whatever `delimiter` says.
  bool blanks = false;
  /// CSV files may differ in their columns, and a row lacks those that its own file does not have.
  bool union_by_name = false;
};

}  // namespace tamis
