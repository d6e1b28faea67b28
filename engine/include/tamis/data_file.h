// Tables from data files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/error.h>
#include <tamis/field.h>
#include <tamis/query.h>
#include <tamis/read_options.h>
#include <tamis/table.h>
#include <tamis/value.h>

namespace tamis {

namespace detail {
class FileQuery;
class FileSet;
}  // namespace detail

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
  /// If set, a column that cannot be read is left out and reported here, unless it is named above.
  std::function<void(const std::string& column, const FormatError&)> on_refusal = {};
  /// Columns in which no value may repeat, or the load throws ConstraintError. Each must be among
  /// those loaded, and gets `kind` as if `indexed` named it.
  std::vector<std::string> unique = {};
  /// Composite indexes on the loaded columns, under the rules of `Table::add_composite`.
  std::vector<Composite> composites = {};
};

/// One cell as its file has it.
struct Cell {
  /// How the file spells the cell.
  enum class Form : std::uint8_t {
    absent,  ///< A member that a JSON record lacks, or a column that this file lacks.
    plain,   ///< A CSV cell, less its quoting; only its column tells its type.
    string,  ///< A JSON string, less its quoting and escapes.
    json,    ///< Any other JSON value.
  };

  Form form = Form::absent;  ///< What `text` is.
  std::string text;          ///< In UTF-8.
};

/// How much `DataFile::open_in_pieces` holds at once. Neither changes an answer.
struct PieceOptions {
  /// Text up to this size, for all the files together, is simply kept in memory.
  std::size_t memory_bytes = std::size_t{32} << 20;
  /// What a thread parses at a time, from 1 byte to 1 GiB. A piece always has whole records.
  std::size_t piece_bytes = std::size_t{256} << 10;
};

/// What `DataFile::save` wrote.
struct SavedTable {
  std::size_t rows = 0;       ///< How many rows.
  std::vector<Field> fields;  ///< The columns that were kept.
};

/// The content of CSV, TSV, JSON or JSON Lines files, plain or in gzip, zip, zstd, xz or bzip2.
///
///     tamis::Table flights = tamis::DataFile::open("flights.csv").load();
///
/// The tables that it makes do not depend on it. Immutable, cheap to copy, and safe to share
/// between threads.
class DataFile {
 public:
  /// Reads the file, or standard input if `path` is `-`, and finds its format and columns. It
  /// holds the whole text in memory, so later changes on disk do not reach it. Throws IoError,
  /// FormatError, LimitError, or QueryError for an unknown name in `options.types`.
  [[nodiscard]] static DataFile open(const std::string& path, const ReadOptions& options = {});

  /// Reads one or more files as one, in order. Their columns are matched by name, and CSV files
  /// must all have the same names unless `options.union_by_name`.
  [[nodiscard]] static DataFile open(std::span<const std::string> paths,
                                     const ReadOptions& options = {});
  [[nodiscard]] static DataFile open(std::initializer_list<std::string> paths,
                                     const ReadOptions& options = {}) {
    return open(std::span<const std::string>{paths}, options);
  }

  /// As `open`, for files of any size: their text stays on disk, and each call reads it again. A
  /// pipe, or a file that is compressed or not UTF-8, is copied to a temporary file in `TMPDIR`.
  /// Any call throws IoError if a file has changed since.
  [[nodiscard]] static DataFile open_in_pieces(const std::vector<std::string>& paths,
                                               const ReadOptions& options = {},
                                               const PieceOptions& pieces = {});

  /// The names, in order of first appearance. In CSV they may be empty or repeated.
  [[nodiscard]] const std::vector<std::string>& column_names() const noexcept;
  /// The position of the column that a query would mean by this name. Throws QueryError, or
  /// FormatError if several columns have the name.
  [[nodiscard]] std::size_t column_number(std::string_view name) const;

  /// A table of `options.columns` in that order, or of all columns if it names none. Rows are
  /// numbered from 0 in the file's order, and each field's type is decided from all its cells.
  ///
  /// Throws QueryError for an unknown name, and FormatError for a malformed record or if a column
  /// to be loaded is ambiguous. Takes time linear in the file, in parallel.
  [[nodiscard]] Table load(const LoadOptions& options = {}) const;

  /// As `load`, for just `options.columns` and the columns that `query` names.
  [[nodiscard]] Table load_for(const Query& query, const LoadOptions& options = {}) const;

  /// As `load(options).freeze()`, but quicker.
  [[nodiscard]] FrozenTable freeze(const LoadOptions& options = {}) const;

  /// As `freeze(options).save(path)`. Of text on disk it holds one column at a time, and keeps the
  /// others in a temporary file beside the output.
  SavedTable save(const std::string& path, const LoadOptions& options = {}) const;

  /// As `Queryable::count` on a loaded table, and throws as that and `load` do, but holds only a
  /// batch of rows at a time.
  [[nodiscard]] std::size_t count(const Query& query, const Options& options = {}) const;
  /// The same for `Queryable::find_ordered`: the numbers of the rows, for `cells` and `values`.
  [[nodiscard]] std::vector<std::uint32_t> find_rows(const Query& query, const Order& order = {},
                                                     const Options& options = {}) const;
  /// The same for `Queryable::group_by`. A quantile also holds the matches' values.
  [[nodiscard]] std::vector<Group> group_by(const Query& query,
                                            const std::vector<AttributeName>& by,
                                            const std::vector<Aggregate>& aggregates = {},
                                            const Options& options = {},
                                            const Query& having = {}) const;

  /// For each of `rows`, its cells in the columns at these positions. Throws Error for a row or
  /// column past the end, or FormatError. Once a load has run, it parses little but those records.
  [[nodiscard]] std::vector<std::vector<Cell>> cells(std::span<const std::uint32_t> rows,
                                                     std::span<const std::size_t> columns) const;

  /// The values that a load would make of those cells, except that an ambiguous column gives text.
  /// The first call for a column reads all of it.
  [[nodiscard]] std::vector<Record> values(std::span<const std::uint32_t> rows,
                                           std::span<const std::size_t> columns) const;

 private:
  friend class detail::FileQuery;

  explicit DataFile(std::shared_ptr<const detail::FileSet> content);

  std::shared_ptr<const detail::FileSet> content_;
};

}  // namespace tamis
