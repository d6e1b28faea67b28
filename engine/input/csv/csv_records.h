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

/// Each of the files that `cat` joins may start with one.
inline constexpr std::string_view kByteOrderMark = "\uFEFF";

constexpr std::string_view without_byte_order_mark(std::string_view text) {
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  return text;
}

struct CsvDialect {
  /// A space if `blanks` is set.
  char delimiter = ',';
  /// These three are as in `ReadOptions`.
  std::optional<bool> quotes = std::nullopt;
  std::string comment = {};
  bool blanks = false;
  /// Whether `\"` in a quoted cell is a quote, and `\\` a backslash.
  bool escapes = false;

  /// Whether the line that starts `text` starts with `comment`.
  bool is_comment(std::string_view text) const;
  /// Whether it starts as prose does, with `# ` or `##`, and no `comment` says what one is.
  bool may_be_remark(std::string_view text) const;
};

struct RecordRuns {
  std::vector<std::string_view> pieces;
  /// Whether a quoted cell has a backslash before a quote, which may or may not escape it.
  bool may_have_escapes = false;
  bool ends_in_quotes = false;
};

/// Cuts padded text, which starts at a record, into runs of whole records of about `piece_bytes`.
RecordRuns cut_at_records(std::string_view text, const CsvDialect& dialect,
                          std::size_t piece_bytes);

struct EscapeSearch {
  /// Null if there is none, or if an earlier record is well formed only under RFC 4180.
  const char* found = nullptr;
  /// Where to go on, unless the matter is settled.
  const char* next = nullptr;
  /// How many records have been tried both ways, in this search and those before it.
  std::size_t trials = 0;
};

/// Looks for the first record, of those that start within `reach` bytes, that is well formed only
/// if a backslash escapes a quote. A well-formed record has at least `width` cells.
EscapeSearch first_record_with_escapes(const FileBytes& file, std::string_view text,
                                       std::size_t reach, const CsvDialect& dialect,
                                       std::size_t width, std::size_t trials = 0);

/// Finds the delimiters, quotes and line ends of padded text, 64 bytes at a time.
class MarkFinder {
 public:
  MarkFinder(const char* from, char delimiter);

  /// Never fails, since the padding is all line feeds. The caller stops at the first mark that is
  /// not before the end of its text; the padding is long enough for the block that holds that one.
  const char* next();

 private:
  const char* block_;
  char delimiter_;
  std::uint64_t marks_;  // One bit for each mark in the block that is yet to be returned.
};

/// Reads records one by one. It passes over comments, and over records whose cells are all empty
/// unless they are spelt `""`, `"",` and so on, as a writer marks a row of missing values.
class RecordReader {
 public:
  /// `piece` is a run of whole records within `file`.
  RecordReader(const FileBytes& file, std::string_view piece, CsvDialect dialect);

  /// False at the end of the piece. Throws FormatError for a misplaced quote.
  bool next();
  /// Goes on from the record that starts here.
  void seek(const char* position);
  /// Adds empty cells to the record, up to this many.
  void pad(std::size_t cells) { cells_.resize(cells); }
  /// Empties the cells that are one of these words, or `\N` without quotes.
  void clear_nulls(std::span<const std::string> words);

  /// Without their quoting. The text of each cell stays valid as long as the reader does.
  std::span<const std::string_view> cells() const noexcept { return cells_; }
  bool is_all_empty() const;
  /// Whether any record so far had a cell such as `="007"` in this column.
  bool saw_text_formula(std::size_t column) const noexcept {
    return column < text_formulas_.size() && text_formulas_[column];
  }
  /// How many cells so far held a quote without being quoted.
  std::size_t stray_quotes() const noexcept { return stray_quotes_; }
  /// Hands over the cells that had quotes to undo, for them to outlive the reader.
  std::forward_list<std::string> take_unescaped() noexcept { return std::move(unescaped_); }

  /// Where the current record starts.
  const char* position() const noexcept { return record_; }
  /// The current record as the file spells it, without its line end.
  std::string_view text() const noexcept;
  /// The part of the piece after the current record.
  std::string_view rest() const noexcept { return {at_ < end_ ? at_ : end_, end_}; }

 private:
  struct QuotedCell {
    std::string_view text;
    const char* end;
  };

  bool next_between_blanks();
  /// Moves to the next line that is no comment, and returns where its first cell starts.
  const char* start_record(const char* line);
  bool marks_missing_values(const char* start, const char* stop) const;
  void make_room();
  /// Reads a cell whose first mark is a quote.
  QuotedCell read_with_quote(const char* start, const char* quote);
  std::string_view unescape(std::string_view inside);
  /// Spreadsheets keep the zeros of `="007"`. Any other cell is returned as it is.
  std::string_view without_text_formula(std::string_view cell);

  const FileBytes& file_;
  const char* record_;
  const char* at_;
  const char* end_;
  CsvDialect dialect_;
  MarkFinder marks_;
  std::size_t stray_quotes_ = 0;
  std::vector<bool> text_formulas_;
  std::vector<std::string_view> cells_;
  std::forward_list<std::string> unescaped_;
};

}  // namespace tamis::detail
