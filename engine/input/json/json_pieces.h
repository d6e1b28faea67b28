#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/text/file_text.h"

namespace tamis::detail {

/// Cuts a JSON text into runs of records, and finds the records in each. JSON Lines and an array of
/// objects, alone or inside an object, may stay on disk. Any other layout is read into memory.
class JsonPieces {
 public:
  /// Appends at least one piece. It may replace `file` with the text that those lie in. Throws
  /// FormatError or LimitError.
  JsonPieces(FileText& file, const ReadOptions& options, std::size_t piece_bytes,
             std::vector<TextRange>& pieces);

  std::vector<std::string_view> records_in(const TextWindow& piece) const;

 private:
  enum class Layout : std::uint8_t { listed, lines, array };

  void cut_lines(const FileText& file, TextRange rest, std::vector<TextRange>& pieces);
  /// `rest` starts just inside the array. Returns where that ends.
  TextOffset cut_array(const FileText& file, TextRange rest, std::vector<TextRange>& pieces) const;
  /// These two are false if the records are not just the items of one array.
  bool cut_lone_array(const FileText& file, TextRange content,
                      std::vector<TextRange>& pieces) const;
  bool cut_array_in_object(const FileText& file, const TextWindow& head, TextRange content,
                           const ReadOptions& options, std::vector<TextRange>& pieces) const;
  std::size_t usual_window() const noexcept;
  void list(FileText& file, const ReadOptions& options, std::vector<TextRange>& pieces);
  void add_record(TextRange record, std::vector<TextRange>& pieces) const;

  std::size_t piece_bytes_;
  std::string comment_;
  Layout layout_ = Layout::listed;
  char line_end_ = '\n';
  /// Ascending by address.
  std::vector<std::string_view> listed_;
};

}  // namespace tamis::detail
