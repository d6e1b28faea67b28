#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/file_bytes.h"
#include "storage/files/file_system.h"

namespace tamis::detail {

/// One record, valid during the call that receives it.
struct FileRecord {
  std::uint64_t offset;
  /// Without its line end.
  std::string_view text;
  std::span<const std::string> names;
  std::span<const std::string_view> cells;

  /// Empty if the record has no such cell, or several.
  std::string_view cell(std::string_view name) const;
};

/// A CSV or JSON Lines file, read a window at a time so that it may be larger than memory.
class RecordFile {
 public:
  /// Returns whether to go on.
  using Visit = std::function<bool(const FileRecord&)>;

  /// Reads the header. A file that starts with `{` is JSON Lines. Throws IoError or FormatError.
  explicit RecordFile(const std::string& path);

  const std::string& name() const noexcept { return name_; }
  std::uint64_t size() const noexcept { return size_; }
  /// Empty for JSON Lines, where each record has names of its own.
  const std::vector<std::string>& header() const noexcept { return header_; }

  /// Throws FormatError at the first malformed record.
  void for_each(const Visit& visit) const;
  /// Visits the record that starts at this offset; false if no well-formed one does.
  bool visit_at(std::uint64_t offset, const Visit& visit) const;

 private:
  /// Whole records from `offset` on: about `wanted` bytes, or as many as the first record takes.
  FileBytes read_window(std::uint64_t offset, std::size_t wanted, std::size_t first_line) const;
  /// False if `visit` asked to stop.
  bool visit_window(const FileBytes& window, std::uint64_t offset, const Visit& visit) const;

  std::string name_;
  std::unique_ptr<File> file_;
  std::uint64_t size_;
  bool is_json_ = false;
  std::vector<std::string> header_;
  std::uint64_t first_record_ = 0;
  std::size_t first_record_line_ = 1;
};

}  // namespace tamis::detail
