#pragma once

#include <unordered_map>

#include "engine/input/json/json_members.h"
#include "engine/input/json/json_pieces.h"
#include "engine/input/text/record_source.h"

namespace tamis::detail {

class JsonSource final : public RecordSource {
 public:
  static bool recognises(const FileBytes& file, std::string_view content,
                         const ReadOptions& options);

  /// Parses every record once, to find the names. Throws FormatError or LimitError.
  JsonSource(FileText file, const ReadOptions& options, std::size_t piece_bytes);

  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const override;
  PieceCells read(const RecordList& records, std::span<const std::size_t> columns) const override;
  std::vector<std::vector<Cell>> spell(const RecordList& records,
                                       std::span<const std::size_t> columns) const override;

 private:
  /// What the whole file shows of a column.
  struct Traits {
    bool occurs_in_arrays = false;
    bool has_numbers = false;
  };

  /// `out` has the records' positions.
  void read_cells(const FileBytes& bytes, std::span<const std::string_view> records,
                  std::span<const std::size_t> columns, PieceCells& out) const;
  void find_names(const ReadOptions& options);
  bool any_occurs_in_arrays(std::span<const std::size_t> columns) const;
  /// Adds the member's value, or each of its items, to a row of the column.
  void add_values(JsonValue value, std::span<const JsonValue> items, std::size_t column,
                  std::uint32_t row, TextOffset position, ColumnCells& cells) const;
  /// SIZE_MAX if there is none. `previous` is the column of the member before, since records mostly
  /// repeat one order of names.
  std::size_t column_of(std::string_view name, std::size_t previous) const;

  JsonPieces records_;
  std::unordered_map<std::string_view, std::size_t> columns_;
  std::vector<Traits> traits_;
  std::vector<std::string> nulls_;
};

}  // namespace tamis::detail
