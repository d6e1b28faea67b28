#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/csv/csv_layout.h"
#include "engine/input/text/file_bytes.h"
#include "storage/base/files/file_system.h"

namespace tamis::detail {

/// One record, valid during the call that receives it. Names and cells are UTF-8.
struct FileRecord {
  std::uint64_t offset;
  /// Without its line end.
  std::string_view text;
  std::span<const std::string> names;
  std::span<const std::string_view> cells;
  /// Whether U+FFFD in a cell marks bytes in an unknown encoding.
  bool has_replacements;

  /// Empty if the record has no such cell, or several.
  std::string_view cell(std::string_view name) const;
};

/// The records of a file by byte offset. Plain CSV or JSON Lines is read a window at a time, so
/// that it may be larger than memory. Anything else is first turned into one of those, in memory,
/// and the offsets refer to that text.
class RecordFile {
 public:
  /// Returns whether to go on.
  using Visit = std::function<bool(const FileRecord&)>;

  /// Finds the format and the header. Throws IoError or FormatError.
  RecordFile(const std::string& path, const ReadOptions& options);

  const std::string& name() const noexcept { return name_; }
  /// Empty for JSON, where each record has names of its own.
  const std::vector<std::string>& header() const noexcept { return header_; }

  /// Throws FormatError at the first malformed record.
  void for_each(const Visit& visit) const;
  /// Visits the record that starts at this offset; false if no well-formed one does.
  bool visit_at(std::uint64_t offset, const Visit& visit) const;

 private:
  /// At most so many bytes.
  std::string read(std::uint64_t offset, std::size_t wanted) const;
  /// The first lines: enough to judge the format by.
  FileBytes read_start() const;
  void hold_in_memory(const std::string& path, const ReadOptions& options);

  /// Whole records from `offset` on: about `wanted` bytes, or as many as the first record takes.
  FileBytes read_window(std::uint64_t offset, std::size_t wanted, std::size_t first_line) const;
  /// False if `visit` asked to stop.
  bool visit_window(const FileBytes& window, std::uint64_t offset, const Visit& visit) const;
  bool visit_json_window(const FileBytes& window, std::uint64_t offset, const Visit& visit) const;

  std::string name_;
  std::unique_ptr<File> file_;  // Null if the text is in memory.
  std::string text_;
  bool text_has_replacements_ = false;
  std::uint64_t size_;
  std::optional<CsvLayout> layout_;  // None for JSON. Its pointers into the text have lapsed.
  std::vector<std::string> header_;
  std::uint64_t first_record_ = 0;
  std::size_t first_record_line_ = 1;
};

}  // namespace tamis::detail
