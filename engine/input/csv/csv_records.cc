#include "engine/input/csv/csv_records.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kBlockBytes = 64;
static_assert(FileBytes::kPadding > kBlockBytes);

/// The compiler's own vectors, which become SSE2 or NEON: no dispatch is needed, so it all inlines.
using Bytes = char __attribute__((vector_size(16)));

/// One bit for each byte, all of whose bits are alike.
std::uint64_t bits_of(Bytes flags) {
#ifdef __SSE2__
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(flags));
#else
  // Multiplying by this gathers the low bits of eight bytes into the top byte.
  constexpr std::uint64_t kGather = 0x0102040810204080;
  using Halves = std::uint64_t __attribute__((vector_size(16)));
  const auto halves = std::bit_cast<Halves>(flags & 1);
  return (halves[0] * kGather) >> 56 | (halves[1] * kGather) >> 56 << 8;
#endif
}

inline std::uint64_t marks_in(const char* block, char delimiter) {
  std::uint64_t marks = 0;
  for (std::size_t i = 0; i < kBlockBytes; i += sizeof(Bytes)) {
    Bytes bytes;
    std::memcpy(&bytes, block + i, sizeof(Bytes));
    const auto found = (bytes == delimiter) | (bytes == '"') | (bytes == '\n') | (bytes == '\r');
    marks |= bits_of(std::bit_cast<Bytes>(found)) << i;
  }
  return marks;
}

bool ends_line(char byte) { return byte == '\n' || byte == '\r'; }

bool ends_cell(char byte, const CsvDialect& dialect) {
  return byte == dialect.delimiter || ends_line(byte) || (byte == '\t' && dialect.blanks);
}

/// Whether it is a blank around a cell, and not the delimiter.
bool is_blank(char byte, const CsvDialect& dialect) {
  return (byte == ' ' || byte == '\t') && !ends_cell(byte, dialect);
}

std::string_view without_blanks(std::string_view cell) { return trimmed(cell, " \t"); }

/// A quote opens a cell only at its start, so that `5" pipe` is plain text.
bool opens_cell(const char* quote, const char* earliest, const CsvDialect& dialect) {
  while (quote != earliest && is_blank(quote[-1], dialect)) --quote;
  return quote == earliest || ends_cell(quote[-1], dialect);
}

/// Whether an odd number of backslashes comes before this quote, which is inside a quoted cell.
bool follows_backslash(const char* quote) {
  const char* first = quote;
  while (first[-1] == '\\') --first;
  return (quote - first) % 2 != 0;
}

struct RecordWalk {
  const char* stop;
  /// The first record with a backslash before a quote, in a quoted cell.
  const char* first_escape = nullptr;
  bool ends_in_quotes = false;
};

/// Stops just past the first line end outside quotes that lies at or after `least`, or else at
/// `end`. It must agree with RecordReader on every well-formed record.
RecordWalk walk_records(const char* start, const char* least, const char* end,
                        const CsvDialect& dialect) {
  const void* quote = std::memchr(start, '"', least - start);
  const char* line = quote != nullptr ? static_cast<const char*>(quote) : least;
  MarkFinder marks{line, '"'};
  while (line != start && !ends_line(line[-1])) --line;
  RecordWalk walk{end};
  bool quoted = false;
  for (const char* mark = marks.next(); mark < end; mark = marks.next()) {
    if (*mark != '"') {
      if (quoted) continue;
      line = mark + 1;
      if (mark < least) continue;
      walk.stop = std::min(end, mark + (mark[0] == '\r' && mark[1] == '\n' ? 2 : 1));
      break;
    }
    if (!quoted) {
      quoted = dialect.quotes != false &&
               opens_cell(mark, without_byte_order_mark({line, mark}).data(), dialect) &&
               (dialect.comment.empty() || !dialect.is_comment({line, end}));
      continue;
    }
    if (mark[-1] == '\\') [[unlikely]] {
      if (walk.first_escape == nullptr) walk.first_escape = line;
      if (dialect.escapes && follows_backslash(mark)) continue;
    }
    if (mark[1] == '"') {
      marks.next();
    } else {
      quoted = false;
    }
  }
  walk.ends_in_quotes = quoted;
  return walk;
}

/// How well a dialect suits some records.
struct DialectTrial {
  static constexpr std::size_t kMalformed = SIZE_MAX;

  std::size_t stray_quotes;
  const char* last_record = nullptr;
  /// Of the last record.
  std::size_t cells = 0;
  const char* end = nullptr;
};

/// Reads the first record of `text`, and any others that start before `least`.
DialectTrial try_dialect(const FileBytes& file, std::string_view text, const char* least,
                         const CsvDialect& dialect) {
  RecordReader reader{file, text, dialect};
  try {
    while (reader.next() && reader.rest().data() < least) {
    }
  } catch (const FormatError&) {
    return {DialectTrial::kMalformed};
  }
  return {reader.stray_quotes(), reader.position(), reader.cells().size(), reader.rest().data()};
}

}  // namespace

bool CsvDialect::is_comment(std::string_view text) const {
  if (comment.empty()) return false;
  text = without_byte_order_mark(text);
  while (!text.starts_with(comment)) {
    if (text.empty() || (text[0] != ' ' && text[0] != '\t')) return false;
    if (text[0] == delimiter && !blanks) return false;
    text.remove_prefix(1);
  }
  return true;
}

bool CsvDialect::may_be_remark(std::string_view text) const {
  text = trimmed(without_byte_order_mark(text), " ");
  if (!comment.empty() || !text.starts_with('#') || count_line_ends(text) != 0) return false;
  return text.size() == 1 || text[1] == '#' || text[1] == ' ' ||
         (text[1] == '\t' && delimiter != '\t');
}

static_assert(FileBytes::kPadding >= kBlockBytes);

MarkFinder::MarkFinder(const char* from, char delimiter)
    : block_(from), delimiter_(delimiter), marks_(marks_in(from, delimiter)) {}

[[gnu::always_inline]] inline const char* MarkFinder::next() {
  while (marks_ == 0) {
    block_ += kBlockBytes;
    marks_ = marks_in(block_, delimiter_);
  }
  const char* mark = block_ + std::countr_zero(marks_);
  marks_ &= marks_ - 1;
  return mark;
}

RecordRuns cut_at_records(std::string_view text, const CsvDialect& dialect,
                          std::size_t piece_bytes) {
  RecordRuns runs;
  const char* const end = text.data() + text.size();
  const char* start = text.data();
  do {
    const char* least = start + std::min<std::size_t>(piece_bytes, end - start);
    const RecordWalk walk = walk_records(start, least, end, dialect);
    runs.pieces.emplace_back(start, walk.stop);
    runs.may_have_escapes |= walk.first_escape != nullptr;
    runs.ends_in_quotes = walk.ends_in_quotes;
    start = walk.stop;
  } while (start != end);
  return runs;
}

EscapeSearch first_record_with_escapes(const FileBytes& file, std::string_view text,
                                       std::size_t reach, const CsvDialect& dialect,
                                       std::size_t width, std::size_t trials) {
  // Records such as `"C:\\dir\\"` suit both, and a file full of them is not worth a second pass.
  constexpr std::size_t kMostTrials = 10'000;
  constexpr std::size_t kStepBytes = 512;
  CsvDialect escaping = dialect;
  escaping.escapes = true;
  const char* const end = text.data() + text.size();
  const char* const last = text.data() + std::min(reach, text.size());
  const char* at = text.data();
  while (at < last && trials < kMostTrials) {
    const RecordWalk walk =
        walk_records(at, at + std::min<std::size_t>(kStepBytes, last - at), end, dialect);
    at = walk.stop;
    const char* record = walk.first_escape;
    if (record == nullptr) continue;
    ++trials;
    const DialectTrial with = try_dialect(file, {record, end}, record, escaping);
    if (with.stray_quotes == DialectTrial::kMalformed) return {};
    const DialectTrial without = try_dialect(file, {record, end}, with.end, dialect);
    if (without.stray_quotes == DialectTrial::kMalformed) return {record};
    if (with.stray_quotes != without.stray_quotes) {
      // Under RFC 4180 it may be two good rows: `1,"C:\"` and `2,5"`.
      const bool is_whole_rows =
          without.last_record != with.last_record && without.cells == with.cells;
      const bool is_better = with.stray_quotes < without.stray_quotes && with.cells >= width;
      return {is_better && !is_whole_rows ? record : nullptr};
    }
    at = without.end;
  }
  return {nullptr, trials < kMostTrials ? at : nullptr, trials};
}

RecordReader::RecordReader(const FileBytes& file, std::string_view piece, CsvDialect dialect)
    : file_(file),
      record_(piece.data()),
      at_(record_),
      end_(at_ + piece.size()),
      dialect_(std::move(dialect)),
      marks_(at_, dialect_.delimiter) {}

void RecordReader::seek(const char* position) {
  TAMIS_ASSERT(position >= file_.text().data() && position <= end_);
  at_ = position;
  marks_ = {position, dialect_.delimiter};
}

void RecordReader::clear_nulls(std::span<const std::string> words) {
  const auto is_bare = [this](std::string_view cell) {
    // A cell that had escapes is a copy, and lies outside the record.
    const char* after = cell.data() + cell.size();
    return std::less{}(record_, after) && !std::less{}(at_, after) && *after != '"';
  };
  for (std::string_view& cell : cells_) {
    if ((cell == "\\N" && is_bare(cell)) || std::ranges::find(words, cell) != words.end())
      cell = {};
  }
}

bool RecordReader::is_all_empty() const {
  return std::ranges::all_of(cells_, &std::string_view::empty);
}

std::string_view RecordReader::text() const noexcept {
  std::string_view record{record_, rest().data()};
  if (record.ends_with('\n')) record.remove_suffix(1);
  if (record.ends_with('\r')) record.remove_suffix(1);
  return record;
}

const char* RecordReader::start_record(const char* line) {
  std::string_view text{line, end_};
  while (dialect_.is_comment(text)) take_line(text);
  record_ = text.data();
  return without_byte_order_mark(text).data();
}

bool RecordReader::marks_missing_values(const char* start, const char* stop) const {
  const std::string_view record = without_blanks(without_byte_order_mark({start, stop}));
  return record.starts_with("\"\"") &&
         record.find_first_not_of(dialect_.delimiter, 2) == std::string_view::npos;
}

void RecordReader::make_room() {
  file_.require_within(cells_.size() + 1, record_, "a record", kMaxAttributes, "cells");
  cells_.reserve(std::min(2 * cells_.size() + 16, kMaxAttributes));
}

bool RecordReader::next() {
  if (dialect_.blanks) [[unlikely]]
    return next_between_blanks();
  // Local copies stay in registers.
  MarkFinder marks = marks_;
  const char* at = at_;
  const char delimiter = dialect_.delimiter;
  std::size_t content = 0;
  while (content == 0 && at < end_) {
    record_ = at;
    if (*at == kByteOrderMark.front() || !dialect_.comment.empty()) [[unlikely]] {
      at = start_record(at);
      if (at == end_) break;
      marks = {at, delimiter};
    }
    cells_.clear();
    const char* stop = nullptr;
    do {
      stop = marks.next();
      std::string_view cell{at, stop};
      if (*stop == '"') {
        const QuotedCell quoted = read_with_quote(at, stop);
        cell = quoted.text;
        while (stop < quoted.end) stop = marks.next();
      } else if (at != stop && std::min<unsigned char>(*at, stop[-1]) <= ' ') [[unlikely]] {
        cell = without_blanks(cell);
      }
      if (cells_.size() == cells_.capacity()) [[unlikely]]
        make_room();
      cells_.emplace_back(cell.data(), cell.size());
      content += cell.size();
      at = stop + 1;
    } while (*stop == delimiter);
    file_.require_within(stop - record_, record_, "a record", kMaxTextBytes, "bytes");
    if (content == 0 && marks_missing_values(record_, stop)) [[unlikely]]
      content = 1;
    if (*stop == '\r' && *at == '\n') at = marks.next() + 1;
  }
  marks_ = marks;
  at_ = at;
  return content != 0;
}

bool RecordReader::next_between_blanks() {
  while (at_ < end_) {
    const char* at = start_record(at_);
    if (at == end_) break;
    cells_.clear();
    while (true) {
      while (*at == ' ' || *at == '\t') ++at;
      if (ends_line(*at)) break;
      const char* start = at;
      while (!ends_cell(*at, dialect_) && *at != '"') ++at;
      const QuotedCell cell = *at == '"' ? read_with_quote(start, at) : QuotedCell{{start, at}, at};
      if (cells_.size() == cells_.capacity()) make_room();
      cells_.push_back(cell.text);
      at = cell.end;
    }
    file_.require_within(at - record_, record_, "a record", kMaxTextBytes, "bytes");
    at_ = at + (at[0] == '\r' && at[1] == '\n' ? 2 : 1);
    if (!cells_.empty()) return true;
  }
  at_ = end_;
  return false;
}

RecordReader::QuotedCell RecordReader::read_with_quote(const char* start, const char* quote) {
  const auto end_of_cell = [this](const char* from) {
    while (!ends_cell(*from, dialect_)) ++from;
    return from;
  };
  const auto as_plain_text = [&]() -> QuotedCell {
    const char* end = end_of_cell(quote);
    ++stray_quotes_;
    return {without_text_formula(without_blanks({start, end})), end};
  };
  const auto refuse = [&](std::string_view problem) {
    file_.refuse(quote,
                 fmt::format("cell {} {}; use {}", cells_.size() + 1, problem,
                             *record_ == '#' ? option_with(ReadOption::comment, {"#"}) +
                                                   " if this line is a comment"
                                             : option_name(ReadOption::no_quotes) +
                                                   " if quotes are plain text in this file"));
  };
  if (dialect_.quotes == false || !opens_cell(quote, start, dialect_)) return as_plain_text();

  const std::string_view after{quote + 1, end_};
  std::size_t close = after.find('"');
  const std::size_t first_quote = close;
  while (close != std::string_view::npos) {
    const bool is_escaped = dialect_.escapes && follows_backslash(&after[close]);
    if (!is_escaped && (&after[close])[1] != '"') break;
    close = after.find('"', close + (is_escaped ? 1 : 2));
  }
  if (close == std::string_view::npos) refuse("opens a quote that is never closed");
  const char* end = &after[close] + 1;
  while (is_blank(*end, dialect_)) ++end;
  if (!ends_cell(*end, dialect_)) {
    // Many programs write tab-separated cells with no quoting at all: `"Big" Al`.
    if (dialect_.delimiter == '\t' && end_of_cell(quote) > end) return as_plain_text();
    refuse("goes on after its closing quote, so one is unclosed or should be doubled");
  }
  const std::string_view inside = after.substr(0, close);
  if (dialect_.delimiter == '\t' && !dialect_.quotes &&
      inside.find('\t') != std::string_view::npos && count_line_ends(inside) != 0) {
    refuse(fmt::format("has tabs and line ends between its quotes, which {} accepts",
                       option_name(ReadOption::quotes)));
  }
  if (close == first_quote && (!dialect_.escapes || inside.find('\\') == std::string_view::npos)) {
    return {inside, end};
  }
  return {without_text_formula(unescape(inside)), end};
}

std::string_view RecordReader::unescape(std::string_view inside) {
  std::string& text = unescaped_.emplace_front();
  for (std::size_t i = 0; i < inside.size(); ++i) {
    // Before anything else a backslash stays, since R escapes quotes alone.
    const bool is_escape = dialect_.escapes && inside[i] == '\\' && i + 1 < inside.size() &&
                           (inside[i + 1] == '"' || inside[i + 1] == '\\' || inside[i + 1] == '\n');
    if (is_escape || inside[i] == '"') ++i;
    text += inside[i];
  }
  return text;
}

std::string_view RecordReader::without_text_formula(std::string_view cell) {
  if (dialect_.quotes == false || !cell.starts_with("=\"") ||
      cell.find('"', 2) != cell.size() - 1) {
    return cell;
  }
  const std::string_view text = cell.substr(2, cell.size() - 3);
  if (!text.empty()) {
    text_formulas_.resize(std::max(text_formulas_.size(), cells_.size() + 1));
    text_formulas_[cells_.size()] = true;
  }
  return text;
}

}  // namespace tamis::detail
