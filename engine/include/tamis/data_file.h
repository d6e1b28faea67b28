// Tables from data files.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <tamis/field.h>
#include <tamis/query.h>
#include <tamis/table.h>

namespace tamis {

namespace detail {
class CsvFile;
}

/// How to read a file.
struct ReadOptions {
  /// The most threads to use, as in `Options`.
  unsigned threads = 0;
};

/// What to make of a file's columns.
struct LoadOptions {
  /// The columns to load, named as in a query: exactly, or else by the only match ignoring case.
  std::vector<std::string> columns = {};
  /// The index kind of every field. `scanned` loads fastest.
  Kind kind = Kind::automatic;
  /// If it names any columns, only those get that kind, and the others are `scanned`.
  std::vector<std::string> indexed = {};
  /// The most threads to use, as in `Options`.
  unsigned threads = 0;
};

/// The content of a UTF-8 CSV file with a header line.
///
///     tamis::Table flights = tamis::DataFile::open("flights.csv").load();
///
/// It holds the whole file in memory, so later changes on disk do not reach it, and the tables that
/// it makes do not depend on it. Immutable, cheap to copy, and safe to share between threads.
class DataFile {
 public:
  /// Reads the file, or standard input if `path` is `-`. Throws IoError, or FormatError if the
  /// content is not CSV text or its header is malformed.
  [[nodiscard]] static DataFile open(const std::string& path, const ReadOptions& options = {});

  /// Reads one or more files with the same header as one, in order. Every cell must be UTF-8 if
  /// there are several.
  [[nodiscard]] static DataFile open(std::span<const std::string> paths,
                                     const ReadOptions& options = {});

  /// The names in the header, in order. They may be empty or repeated.
  [[nodiscard]] const std::vector<std::string>& columns() const noexcept;

  /// A table of `options.columns` in that order, or of all columns if it names none. Rows are
  /// numbered from 0 in the file's order, and each field's type is decided from all its cells.
  ///
  /// Throws QueryError for an unknown name, and FormatError for a malformed record or if a column
  /// to be loaded has a repeated name or is not UTF-8. Takes time linear in the file, in parallel.
  [[nodiscard]] Table load(const LoadOptions& options = {}) const;

  /// As `load`, for just `options.columns` and the columns that `query` names.
  [[nodiscard]] Table load_for(const Query& query, const LoadOptions& options = {}) const;

  /// As `load(options).freeze()`, but quicker.
  [[nodiscard]] FrozenTable freeze(const LoadOptions& options = {}) const;

  /// For each of `rows`, the text of every cell as the file spells it, less the CSV quoting. Throws
  /// Error for a row past the end, or FormatError. Each call reads anew the parts of the file that
  /// hold the rows, so ask for many at once.
  [[nodiscard]] std::vector<std::vector<std::string>> cells(
      std::span<const std::uint32_t> rows) const;

 private:
  explicit DataFile(std::shared_ptr<const detail::CsvFile> content);

  std::shared_ptr<const detail::CsvFile> content_;
};

}  // namespace tamis
