#include "engine/input/csv_records.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

namespace tamis::detail {
namespace {

constexpr std::size_t kBlockBytes = 64;
static_assert(FileBytes::kPadding > kBlockBytes);

/// The compiler's own vectors, which become SSE2 or NEON: no dispatch is needed, so it all inlines.
using Bytes = char __attribute__((vector_size(16)));
using Halves = std::uint64_t __attribute__((vector_size(16)));

std::uint64_t marks_in(const char* block) {
  // Multiplying by this gathers the low bits of eight bytes into the top byte.
  constexpr std::uint64_t kGather =
      std::endian::native == std::endian::little ? 0x0102040810204080 : 0x8040201008040201;
  std::uint64_t marks = 0;
  for (std::size_t i = 0; i < kBlockBytes; i += sizeof(Bytes)) {
    Bytes bytes;
    std::memcpy(&bytes, block + i, sizeof(Bytes));
    const auto found = (bytes == ',') | (bytes == '"') | (bytes == '\n') | (bytes == '\r');
    const auto flags = std::bit_cast<Halves>(found & 1);
    marks |= ((flags[0] * kGather) >> 56 | (flags[1] * kGather) >> 56 << 8) << i;
  }
  return marks;
}

bool has_odd_quotes(std::string_view text) {
  std::uint8_t odd = 0;  // As a bool, or a wider count, it vectorises poorly.
  for (const char byte : text) odd ^= static_cast<std::uint8_t>(byte == '"');
  return odd != 0;
}

/// Just past the first line feed outside quotes, or null.
const char* first_record_end(std::string_view text, bool quoted) {
  for (const char& byte : text) {
    quoted ^= byte == '"';
    if (byte == '\n' && !quoted) return &byte + 1;
  }
  return nullptr;
}

}  // namespace

std::vector<std::string_view> cut_at_records(std::string_view text, std::size_t piece_bytes,
                                             unsigned threads) {
  // A byte is inside quotes exactly if an odd number of quotes come before it.
  const auto stretch = [&](std::size_t i) { return text.substr(i * piece_bytes, piece_bytes); };
  std::vector<std::uint8_t> odd(text.size() / piece_bytes);
  parallel_for(odd.size(), [&](std::size_t i) { odd[i] = has_odd_quotes(stretch(i)); }, threads);

  std::vector<std::string_view> pieces;
  const char* start = text.data();
  bool quoted = false;
  for (std::size_t i = 0; i < odd.size(); ++i) {
    quoted ^= odd[i] != 0;
    if (const char* end = first_record_end(stretch(i + 1), quoted)) {
      pieces.emplace_back(start, end);
      start = end;
    }
  }
  pieces.emplace_back(start, text.data() + text.size());
  return pieces;
}

MarkFinder::MarkFinder(const char* from) : block_(from), marks_(marks_in(from)) {}

inline const char* MarkFinder::next() {
  while (marks_ == 0) {
    block_ += kBlockBytes;
    marks_ = marks_in(block_);
  }
  const char* mark = block_ + std::countr_zero(marks_);
  marks_ &= marks_ - 1;
  return mark;
}

RecordReader::RecordReader(const FileBytes& file, std::string_view piece)
    : file_(file), record_(piece.data()), at_(record_), end_(at_ + piece.size()), marks_(at_) {}

bool RecordReader::next() {
  // Local copies stay in registers.
  MarkFinder marks = marks_;
  const char* at = at_;
  std::size_t content = 0;
  while (content == 0 && at < end_) {
    record_ = at;
    cells_.clear();
    const char* stop = nullptr;
    do {
      stop = marks.next();
      std::string_view cell{at, stop};
      if (*stop == '"') {
        const QuotedCell quoted = read_quoted(at, stop);
        cell = quoted.text;
        while (stop < quoted.end) stop = marks.next();
      }
      cells_.emplace_back(cell.data(), cell.size());
      content += cell.size();
      at = stop + 1;
    } while (*stop == ',');
    if (*stop == '\r') {
      if (*at != '\n') {
        file_.refuse(stop,
                     "expected a line feed after the carriage return; end lines with LF or CR LF");
      }
      at = marks.next() + 1;
    }
  }
  marks_ = marks;
  at_ = at;
  return content != 0;
}

bool RecordReader::next_row(std::size_t columns) {
  if (!next()) return false;
  if (const std::size_t found = cells_.size(); found != columns) {
    file_.refuse(record_, fmt::format("expected {} cell{}, as in the header, but found {}{}",
                                      columns, columns == 1 ? "" : "s", found,
                                      found > columns ? "; a cell with a comma needs quotes" : ""));
  }
  return true;
}

RecordReader::QuotedCell RecordReader::read_quoted(const char* start, const char* quote) {
  const auto refuse = [&](std::string_view problem) {
    file_.refuse(quote, fmt::format("cell {} {}", cells_.size() + 1, problem));
  };
  if (quote != start) {
    refuse("has a stray quote; put the whole cell in quotes, and double each quote inside it");
  }
  const std::string_view after{quote + 1, end_};
  std::size_t close = after.find('"');
  const std::size_t first_quote = close;
  while (close != std::string_view::npos && (&after[close])[1] == '"') {
    close = after.find('"', close + 2);
  }
  if (close == std::string_view::npos) refuse("opens a quote that is never closed");
  const char* end = &after[close] + 1;
  if (*end != ',' && *end != '\n' && *end != '\r') {
    refuse("goes on after its closing quote; look for an unclosed quote, or one to be doubled");
  }
  if (close == first_quote) return {after.substr(0, close), end};

  std::string& text = unescaped_.emplace_front();
  for (std::size_t i = 0; i < close; i += after[i] == '"' ? 2 : 1) text += after[i];
  return {text, end};
}

}  // namespace tamis::detail
