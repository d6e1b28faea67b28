// One file of text as named columns and records of untyped cells, whatever its format.
#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/data_file.h>

#include "engine/input/text/encoding.h"
#include "engine/input/text/number_convention.h"

namespace tamis::detail {

/// Why a column cannot be read. It becomes an error only if the column is used.
struct ColumnFault {
  /// The record at fault.
  TextOffset position;
  std::string problem;
};

/// The cells of one column in one piece of a file.
struct ColumnCells {
  /// In CSV one for each row, and empty where it is missing. In JSON one for each value.
  std::vector<std::string_view> values;
  std::optional<ColumnFault> fault;

  // The rest is for JSON, and counts rows from the start of the piece.

  bool is_json = false;
  std::vector<std::uint32_t> value_rows;
  std::vector<std::uint32_t> null_rows;
  bool has_lists = false;
  /// Whether a value is a string, other than one such as "NA".
  bool has_strings = false;

  std::size_t row_of(std::size_t value) const { return is_json ? value_rows[value] : value; }
};

/// Its views point into `window` or into `unescaped`, whose nodes stay put when it is moved.
struct PieceCells {
  TextWindow window;
  /// Where each record starts in the file's text.
  std::vector<TextOffset> positions;
  std::vector<ColumnCells> columns;
  /// Holds the values that the file spells with escapes.
  std::forward_list<std::string> unescaped;
};

/// Records from anywhere in a file, which are known to be well formed.
struct RecordList {
  /// The file, or a copy of just these records.
  std::shared_ptr<const FileBytes> bytes;
  /// Where each starts in those bytes, and in the file.
  std::vector<const char*> starts;
  std::vector<TextOffset> positions;
};

/// A text format. To add one, derive from this and list it in engine/input/text_formats.cc.
///
/// The records come in pieces, which threads may read at once. Typing reads a piece several times,
/// and each read must give the same records. Positions are offsets in `file()`, and rise through
/// the pieces, so they both identify a record and give its line.
class RecordSource {
 public:
  /// Small enough that a piece and its cells stay in a core's cache.
  static constexpr std::size_t kPieceBytes = PieceOptions{}.piece_bytes;

  RecordSource(const RecordSource&) = delete;
  RecordSource& operator=(const RecordSource&) = delete;
  virtual ~RecordSource() = default;

  const FileText& file() const noexcept { return file_; }
  const std::vector<std::string>& names() const noexcept { return names_; }
  /// Whether the column has only members of objects in arrays, whose JSON another column holds.
  bool is_within_arrays(std::size_t column) const noexcept {
    return column + names_within_arrays_ >= names_.size();
  }
  /// Where the header starts; nothing if each record has names of its own.
  std::optional<TextOffset> header() const noexcept { return header_; }
  const NumberConvention& number_convention() const noexcept { return number_convention_; }

  std::size_t pieces() const noexcept { return pieces_.size(); }
  TextRange range_of(std::size_t piece) const noexcept { return pieces_[piece]; }
  /// Reads the columns at these positions. Throws FormatError for a malformed record.
  virtual PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const = 0;
  /// The same for these records, which must outlive the result.
  virtual PieceCells read(const RecordList& records,
                          std::span<const std::size_t> columns) const = 0;
  /// Their cells as they are spelt.
  virtual std::vector<std::vector<Cell>> spell(const RecordList& records,
                                               std::span<const std::size_t> columns) const = 0;

 protected:
  explicit RecordSource(FileText file) : file_(std::move(file)) {}

  FileText file_;
  std::vector<std::string> names_;
  /// How many of the names, which are the last ones, occur only within arrays.
  std::size_t names_within_arrays_ = 0;
  /// There is at least one. Each is a run of whole records.
  std::vector<TextRange> pieces_;
  std::optional<TextOffset> header_;
  NumberConvention number_convention_;
};

}  // namespace tamis::detail
