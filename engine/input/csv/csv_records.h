// The syntax of CSV: RFC 4180, with any delimiter and line end, and blanks around cells.
#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

struct CsvDialect {
  char delimiter = ',';
  /// As `ReadOptions::quotes`.
  std::optional<bool> quotes = std::nullopt;
};

/// Cuts padded text, which starts at a record, into runs of whole records of about `piece_bytes`.
std::vector<std::string_view> cut_at_records(std::string_view text, CsvDialect dialect,
                                             std::size_t piece_bytes);

/// Finds the delimiters, quotes and line ends of padded text, 64 bytes at a time.
class MarkFinder {
 public:
  MarkFinder(const char* from, char delimiter);

  const char* next();

 private:
  const char* block_;
  char delimiter_;
  std::uint64_t marks_;  // One bit for each mark in the block that is yet to be returned.
};

/// Reads records one by one, passing over those whose cells are all empty.
class RecordReader {
 public:
  /// `piece` is a run of whole records within `file`.
  RecordReader(const FileBytes& file, std::string_view piece, CsvDialect dialect);

  /// False at the end of the piece. Throws FormatError for a misplaced quote.
  bool next();
  /// Goes on from the record that starts here.
  void seek(const char* place);
  /// Adds empty cells to the record, up to this many.
  void pad(std::size_t cells) { cells_.resize(cells); }

  /// Without their quoting. The text of each cell stays valid as long as the reader does.
  std::span<const std::string_view> cells() const noexcept { return cells_; }
  /// Hands over the cells that had quotes to undo, for them to outlive the reader.
  std::forward_list<std::string> take_unescaped() noexcept { return std::move(unescaped_); }

  /// Where the current record starts.
  const char* place() const noexcept { return record_; }
  /// The part of the piece after the current record.
  std::string_view rest() const noexcept { return {at_ < end_ ? at_ : end_, end_}; }

 private:
  struct QuotedCell {
    std::string_view text;
    const char* end;
  };

  /// Reads a cell whose first mark is a quote.
  void make_room();
  QuotedCell read_with_quote(const char* start, const char* quote);

  const FileBytes& file_;
  const char* record_;
  const char* at_;
  const char* end_;
  char delimiter_;
  std::optional<bool> quotes_;
  MarkFinder marks_;
  std::vector<std::string_view> cells_;
  std::forward_list<std::string> unescaped_;
};

}  // namespace tamis::detail
