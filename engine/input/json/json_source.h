#pragma once

#include <unordered_map>

#include "engine/input/record_source.h"

namespace tamis::detail {

class JsonSource final : public RecordSource {
 public:
  /// Parses every record once, to find the names. Throws FormatError or LimitError.
  JsonSource(FileText file, const ReadOptions& options, std::size_t piece_bytes);

  std::size_t pieces() const noexcept override { return piece_starts_.size() - 1; }
  PieceCells read(std::size_t piece, std::span<const std::size_t> columns) const override;
  std::vector<std::vector<Cell>> spell(std::span<const char* const> places,
                                       std::span<const std::size_t> columns) const override;

 private:
  std::span<const std::string_view> records_of(std::size_t piece) const;
  void find_names(unsigned threads);
  /// `previous` is the column of the member before. Records mostly repeat one order of names.
  std::size_t column_of(std::string_view name, std::size_t previous) const;

  std::vector<std::string_view> records_;
  std::vector<std::size_t> piece_starts_{0};
  std::unordered_map<std::string_view, std::size_t> columns_;
};

}  // namespace tamis::detail
