#include "engine/input/csv/csv_records.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include <fmt/core.h>

#include "storage/values/words.h"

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

bool ends_cell(char byte, char delimiter) {
  return byte == delimiter || byte == '\n' || byte == '\r';
}

bool is_blank(char byte, char delimiter) {
  return (byte == ' ' || byte == '\t') && byte != delimiter;
}

std::string_view without_blanks(std::string_view cell) { return trimmed(cell, " \t"); }

/// A quote opens a cell only at its start, so that `5" pipe` is plain text.
bool opens_cell(const char* quote, const char* earliest, char delimiter) {
  while (quote != earliest && is_blank(quote[-1], delimiter)) --quote;
  return quote == earliest || ends_cell(quote[-1], delimiter);
}

/// Just past the first line end outside quotes that lies at or after `least`, or else `end`.
const char* end_of_record_after(const char* start, const char* least, const char* end,
                                CsvDialect dialect) {
  const void* quote = std::memchr(start, '"', least - start);
  MarkFinder marks{quote != nullptr ? static_cast<const char*>(quote) : least, '"'};
  bool quoted = false;
  for (const char* mark = marks.next(); mark < end; mark = marks.next()) {
    if (*mark != '"') {
      if (!quoted && mark >= least) return mark + (mark[0] == '\r' && mark[1] == '\n' ? 2 : 1);
    } else if (!quoted) {
      quoted = dialect.quotes != false && opens_cell(mark, start, dialect.delimiter);
    } else if (mark[1] == '"') {
      marks.next();
    } else {
      quoted = false;
    }
  }
  return end;
}

}  // namespace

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

std::vector<std::string_view> cut_at_records(std::string_view text, CsvDialect dialect,
                                             std::size_t piece_bytes) {
  std::vector<std::string_view> pieces;
  const char* const end = text.data() + text.size();
  const char* start = text.data();
  do {
    const char* least = start + std::min<std::size_t>(piece_bytes, end - start);
    const char* stop = std::min(end, end_of_record_after(start, least, end, dialect));
    pieces.emplace_back(start, stop);
    start = stop;
  } while (start != end);
  return pieces;
}

RecordReader::RecordReader(const FileBytes& file, std::string_view piece, CsvDialect dialect)
    : file_(file),
      record_(piece.data()),
      at_(record_),
      end_(at_ + piece.size()),
      delimiter_(dialect.delimiter),
      quotes_(dialect.quotes),
      marks_(at_, delimiter_) {}

void RecordReader::seek(const char* place) {
  at_ = place;
  marks_ = {place, delimiter_};
}

void RecordReader::make_room() {
  file_.require_within(cells_.size() + 1, record_, "a record", kMaxAttributes, "cells");
  cells_.reserve(std::min(2 * cells_.size() + 16, kMaxAttributes));
}

bool RecordReader::next() {
  // Local copies stay in registers.
  MarkFinder marks = marks_;
  const char* at = at_;
  const char delimiter = delimiter_;
  std::size_t content = 0;
  while (content == 0 && at < end_) {
    record_ = at;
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
    if (*stop == '\r' && *at == '\n') at = marks.next() + 1;
  }
  marks_ = marks;
  at_ = at;
  return content != 0;
}

RecordReader::QuotedCell RecordReader::read_with_quote(const char* start, const char* quote) {
  const auto end_of_cell = [this](const char* from) {
    while (!ends_cell(*from, delimiter_)) ++from;
    return from;
  };
  const auto as_plain_text = [&]() -> QuotedCell {
    const char* end = end_of_cell(quote);
    return {without_blanks({start, end}), end};
  };
  const auto refuse = [&](std::string_view problem) {
    file_.refuse(quote,
                 fmt::format("cell {} {}; use --no-quotes if quotes are plain text in this file",
                             cells_.size() + 1, problem));
  };
  if (quotes_ == false || !opens_cell(quote, start, delimiter_)) return as_plain_text();

  const std::string_view after{quote + 1, end_};
  std::size_t close = after.find('"');
  const std::size_t first_quote = close;
  while (close != std::string_view::npos && (&after[close])[1] == '"') {
    close = after.find('"', close + 2);
  }
  if (close == std::string_view::npos) refuse("opens a quote that is never closed");
  const char* end = &after[close] + 1;
  while (is_blank(*end, delimiter_)) ++end;
  if (!ends_cell(*end, delimiter_)) {
    // Many programs write tab-separated cells with no quoting at all: `"Big" Al`.
    if (delimiter_ == '\t' && end_of_cell(quote) > end) return as_plain_text();
    refuse("goes on after its closing quote, so one is unclosed or should be doubled");
  }
  const std::string_view inside = after.substr(0, close);
  if (delimiter_ == '\t' && !quotes_ && inside.find('\t') != std::string_view::npos &&
      count_line_ends(inside) != 0) {
    refuse("has tabs and line ends between its quotes, which --quotes accepts");
  }
  if (close == first_quote) return {inside, end};

  std::string& text = unescaped_.emplace_front();
  for (std::size_t i = 0; i < close; i += after[i] == '"' ? 2 : 1) text += after[i];
  return {text, end};
}

}  // namespace tamis::detail
