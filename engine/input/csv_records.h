// The syntax of CSV, as RFC 4180 gives it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/file_bytes.h"

namespace tamis::detail {

/// Cuts `text`, which starts at a record, into runs of whole records of about `piece_bytes`. After
/// a misplaced quote the cuts mean nothing, but the piece that holds it starts in the right place.
std::vector<std::string_view> cut_at_records(std::string_view text, std::size_t piece_bytes,
                                             unsigned threads);

/// Finds the commas, quotes and line ends of padded text, 64 bytes at a time.
class MarkFinder {
 public:
  explicit MarkFinder(const char* from);

  const char* next();

 private:
  const char* block_;
  std::uint64_t marks_;  // One bit for each mark in the block that is yet to be returned.
};

/// Reads records one by one, passing over those whose cells are all empty.
class RecordReader {
 public:
  /// `piece` is a run of whole records within `file`.
  RecordReader(const FileBytes& file, std::string_view piece);

  /// False at the end of the piece. Throws FormatError for a misplaced quote or carriage return.
  bool next();
  /// The same, but also refuses a record with another number of cells than the header has.
  bool next_row(std::size_t columns);

  /// Without their quoting. The text of each cell stays valid as long as the reader does.
  std::span<const std::string_view> cells() const noexcept { return cells_; }

  /// Where the current record starts.
  const char* place() const noexcept { return record_; }
  /// The part of the piece after the current record.
  std::string_view rest() const noexcept { return {at_ < end_ ? at_ : end_, end_}; }

 private:
  struct QuotedCell {
    std::string_view text;
    const char* end;
  };

  QuotedCell read_quoted(const char* start, const char* quote);

  const FileBytes& file_;
  const char* record_;
  const char* at_;
  const char* end_;
  MarkFinder marks_;
  std::vector<std::string_view> cells_;
  std::forward_list<std::string> unescaped_;
};

}  // namespace tamis::detail
