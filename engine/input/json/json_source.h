#pragma once

#include <unordered_map>

#include "engine/input/json/json_members.h"
#include "engine/input/text/record_source.h"

namespace tamis::detail {

class JsonSource final : public RecordSource {
 public:
  static bool recognises(const FileBytes& file, std::string_view content,
                         const ReadOptions& options);

  /// Parses every record once, to find the names. Throws FormatError or LimitError.
  JsonSource(FileText file, const ReadOptions& options, std::size_t piece_bytes);

  std::size_t pieces() const noexcept override { return piece_starts_.size() - 1; }
  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const override;
  std::vector<std::vector<Cell>> spell(std::span<const char* const> positions,
                                       std::span<const std::size_t> columns) const override;

 private:
  /// What the whole file shows of a column.
  struct Traits {
    bool occurs_in_arrays = false;
    bool has_numbers = false;
  };

  std::span<const std::string_view> records_of(std::size_t piece) const;
  void find_names(const ReadOptions& options);
  bool any_occurs_in_arrays(std::span<const std::size_t> columns) const;
  /// Adds the member's value, or each of its items, to a row of the column.
  void add_values(JsonValue value, std::span<const JsonValue> items, std::size_t column,
                  std::uint32_t row, const char* position, ColumnCells& cells) const;
  /// SIZE_MAX if there is none. `previous` is the column of the member before, since records mostly
  /// repeat one order of names.
  std::size_t column_of(std::string_view name, std::size_t previous) const;

  /// Ascending by address, so that `spell` can search for a record by its position.
  std::vector<std::string_view> records_;
  /// The first record of each piece, and the end.
  std::vector<std::size_t> piece_starts_{0};
  std::unordered_map<std::string_view, std::size_t> columns_;
  std::vector<Traits> traits_;
  std::vector<std::string> nulls_;
};

}  // namespace tamis::detail
