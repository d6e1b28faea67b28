// A CSV file as named columns and numbered rows.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>

#include "engine/input/cell_types.h"
#include "engine/input/csv_records.h"
#include "engine/input/file_bytes.h"

namespace tamis::detail {

/// Some columns of a file, ready to be inserted.
struct TypedColumns {
  std::size_t rows = 0;
  /// Nothing for a column whose cells are all empty: its buffers suit any type.
  std::vector<std::optional<Type>> types;
  Batch batch;
};

/// A reader that has just read the header. Throws FormatError.
RecordReader read_header(const FileBytes& bytes);

/// The records of several files with the same header, as one. Throws IoError or FormatError.
FileBytes join_csv_files(std::span<const std::string> paths, unsigned threads);

/// All members may be called from several threads at once.
class CsvFile {
 public:
  /// Small enough that a piece and its cells stay in a core's cache.
  static constexpr std::size_t kPieceBytes = std::size_t{256} << 10;

  /// Reads the header; records are checked only as they are read. Throws FormatError.
  CsvFile(FileBytes bytes, unsigned threads, std::size_t piece_bytes = kPieceBytes);

  const std::vector<std::string>& names() const noexcept { return names_; }

  /// Types the columns at these positions. Throws FormatError for the file's first fault.
  TypedColumns read(std::span<const std::size_t> columns, unsigned threads) const;

  /// As `DataFile::cells`.
  std::vector<std::vector<std::string>> cells(std::span<const std::uint32_t> rows) const;

 private:
  /// One column on its way to a type.
  struct Draft {
    std::size_t column;
    /// No earlier candidate holds every cell.
    Candidate type = kFirstCandidate;
    std::vector<std::optional<TypedCells>> pieces = {};

    bool needs(std::size_t piece) const { return !pieces[piece] || pieces[piece]->type != type; }
    bool has_values() const;
    /// Moves `type` on to what the pieces have shown. False if some must be read again.
    bool settle();
  };

  void check_name(std::size_t column) const;
  void read_piece(std::size_t piece, std::span<Draft* const> drafts) const;
  std::size_t rows_in(std::size_t piece) const;

  FileBytes bytes_;
  const char* header_ = nullptr;
  std::vector<std::string> names_;
  std::vector<std::string_view> pieces_;
  /// Noted by whoever first reads a piece, to save a pass over the file; 0 until then.
  mutable std::vector<std::atomic<std::size_t>> known_rows_;
};

}  // namespace tamis::detail
