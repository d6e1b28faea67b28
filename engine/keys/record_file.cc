#include "engine/keys/record_file.h"

#include <algorithm>

#include <tamis/error.h>

#include "engine/input/csv_file.h"
#include "engine/input/encoding.h"
#include "engine/keys/json_cells.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kScanWindowBytes = std::size_t{1} << 20;
constexpr std::size_t kRecordWindowBytes = 1024;
constexpr std::string_view kBlanks = " \t\r\n";

/// Where the last whole record ends, or 0. In CSV a line feed between quotes ends none.
std::size_t end_of_whole_records(std::string_view text, bool has_quoting) {
  bool quoted = has_quoting && std::ranges::count(text, '"') % 2 != 0;
  for (std::size_t end = text.size(); end > 0; --end) {
    if (text[end - 1] == '\n' && !quoted) return end;
    quoted ^= has_quoting && text[end - 1] == '"';
  }
  return 0;
}

std::string_view without_line_end(std::string_view text) {
  if (text.ends_with('\n')) text.remove_suffix(1);
  if (text.ends_with('\r')) text.remove_suffix(1);
  return text;
}

}  // namespace

std::string_view FileRecord::cell(std::string_view name) const {
  const auto found = std::ranges::find(names, name);
  if (found == names.end() || std::find(found + 1, names.end(), name) != names.end()) return {};
  return cells[found - names.begin()];
}

RecordFile::RecordFile(const std::string& path)
    : name_('"' + path + '"'), file_(file_system().open(path)), size_(file_->size()) {
  std::string start(std::min<std::uint64_t>(size_, kRecordWindowBytes), '\0');
  file_->read(0, std::as_writable_bytes(std::span{start}));
  const FileBytes sniffed{name_, start};
  const std::string_view text = plain_text(sniffed);
  const std::size_t first = text.find_first_not_of(kBlanks);
  is_json_ = first != std::string_view::npos && text[first] == '{';
  first_record_ = text.data() - sniffed.text().data();
  if (is_json_) return;

  const FileBytes window = read_window(0, 64 * kRecordWindowBytes, 1);
  const RecordReader header = read_header(window);
  header_ = {header.cells().begin(), header.cells().end()};
  first_record_ = header.rest().data() - window.text().data();
  first_record_line_ += std::ranges::count(window.text().substr(0, first_record_), '\n');
}

FileBytes RecordFile::read_window(std::uint64_t offset, std::size_t wanted,
                                  std::size_t first_line) const {
  for (std::string text;; wanted *= 2) {
    const std::size_t have = text.size();
    text.resize(std::min<std::uint64_t>(wanted, size_ - offset));
    file_->read(offset + have, std::as_writable_bytes(std::span{text}).subspan(have));
    const std::size_t end =
        offset + text.size() == size_ ? text.size() : end_of_whole_records(text, !is_json_);
    if (end != 0 || text.empty()) return {name_, std::string_view{text}.substr(0, end), first_line};
  }
}

bool RecordFile::visit_window(const FileBytes& window, std::uint64_t offset,
                              const Visit& visit) const {
  const auto pass_on = [&](std::string_view text, const auto& names, const auto& cells) {
    return visit(
        {offset + (text.data() - window.text().data()), without_line_end(text), names, cells});
  };
  if (!is_json_) {
    for (RecordReader reader{window, window.text()}; reader.next_row(header_.size());) {
      if (!pass_on({reader.place(), reader.rest().data()}, header_, reader.cells())) return false;
    }
    return true;
  }
  JsonCells object;
  for (std::string_view rest = window.text(); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    if (line.find_first_not_of(kBlanks) == std::string_view::npos) continue;
    object.read(window, line);
    if (!pass_on(line, object.names, object.cells)) return false;
  }
  return true;
}

void RecordFile::for_each(const Visit& visit) const {
  std::size_t line = first_record_line_;
  // Windows start small, since some callers want only the first few records.
  std::size_t wanted = kRecordWindowBytes;
  for (std::uint64_t offset = first_record_; offset < size_;) {
    const FileBytes window = read_window(offset, wanted, line);
    if (!visit_window(window, offset, visit)) return;
    offset += window.text().size();
    line += std::ranges::count(window.text(), '\n');
    wanted = std::min(2 * wanted, kScanWindowBytes);
  }
}

bool RecordFile::visit_at(std::uint64_t offset, const Visit& visit) const {
  if (offset < first_record_ || offset >= size_) return false;
  if (offset > first_record_) {
    std::byte before{};
    file_->read(offset - 1, {&before, 1});
    if (before != std::byte{'\n'}) return false;
  }
  bool found = false;
  try {
    visit_window(read_window(offset, kRecordWindowBytes, 1), offset, [&](const FileRecord& record) {
      found = record.offset == offset;
      if (found) visit(record);
      return false;
    });
  } catch (const FormatError&) {
    if (found) throw;
  }
  return found;
}

}  // namespace tamis::detail
