#include "engine/keys/record_file.h"

#include <algorithm>
#include <forward_list>

#include <tamis/error.h>

#include "engine/input/json/json_members.h"
#include "engine/input/json/json_records.h"
#include "engine/input/text/encoding.h"
#include "engine/input/text/legacy_text.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kScanWindowBytes = std::size_t{1} << 20;
constexpr std::size_t kStartBytes = std::size_t{1} << 17;
constexpr std::size_t kRecordWindowBytes = 1024;

/// 0 if there is no line end.
std::size_t end_of_whole_lines(std::string_view text) { return text.find_last_of("\r\n") + 1; }

}  // namespace

std::string_view FileRecord::cell(std::string_view name) const {
  const auto found = std::ranges::find(names, name);
  if (found == names.end() || std::find(found + 1, names.end(), name) != names.end()) return {};
  return cells[found - names.begin()];
}

RecordFile::RecordFile(const std::string& path, const ReadOptions& options)
    : name_('"' + path + '"'), file_(file_system().open(path)), size_(file_->size()) {
  const FileText head{read_start()};
  const FileBytes& start = *head.read(head.all()).bytes;
  const auto content_of_start = [&head] { return head.read(content_of(head)).text; };
  const auto needs_memory = [&] {
    if (needs_conversion(start.text(), options) || options.footer) return true;
    const std::string_view content = content_of_start();
    return is_json(start, content, options) &&
           (!starts_as_json_lines(content) || !options.records.empty() || options.skip ||
            !options.comment.empty());
  };
  if (needs_memory()) {
    hold_in_memory(path, options);
    if (!layout_) return;
  } else if (const std::string_view content = content_of_start();
             is_json(start, content, options)) {
    first_record_ = content.data() - start.text().data();
    return;
  } else {
    layout_.emplace(start, content, options);
    first_record_ = layout_->body.data() - start.text().data();
    first_record_line_ = start.line_of(layout_->body.data());
  }
  for (const std::string& name : layout_->names) header_.push_back(repair_text(name).utf8);
}

void RecordFile::hold_in_memory(const std::string& path, const ReadOptions& options) {
  TextStore store;
  const FileText whole = decode(store.open(path, options.threads), options, store);
  const TextWindow window = whole.read(content_of(whole));
  const FileBytes& bytes = *window.bytes;
  const std::string_view content = window.text;
  if (is_json(bytes, content, options)) {
    JsonMembers checker{bytes, false};
    for (const std::string_view record : json_records(bytes, content, options)) {
      checker.read(record);
      // Well-formed JSON has line ends only between its tokens.
      std::ranges::remove_copy_if(record, std::back_inserter(text_),
                                  [](char byte) { return byte == '\n' || byte == '\r'; });
      text_ += '\n';
    }
  } else {
    layout_.emplace(bytes, content, options);
    const TextRange body = window.range_of(layout_->body);
    layout_->find_escapes(whole, body, options);
    text_ = whole.read(options.footer ? layout_->rows(whole, body, options) : body).text;
    first_record_line_ = bytes.line_of(layout_->body.data());
  }
  text_has_replacements_ = whole.has_replacements;
  size_ = text_.size();
  file_.reset();
}

std::string RecordFile::read(std::uint64_t offset, std::size_t wanted) const {
  // A window doubles until it holds a whole record.
  if (wanted > 4 * kMaxTextBytes) refuse_over_limit("a record of " + name_, kMaxTextBytes, "bytes");
  if (!file_) return text_.substr(offset, wanted);
  std::string bytes(std::min<std::uint64_t>(wanted, size_ - offset), '\0');
  file_->read(offset, std::as_writable_bytes(std::span{bytes}));
  return bytes;
}

FileBytes RecordFile::read_start() const {
  for (std::size_t wanted = kStartBytes;; wanted *= 2) {
    const std::string text = read(0, wanted);
    if (text.size() == size_) return {name_, text};
    if (count_line_ends(text) > 2) return {name_, text.substr(0, end_of_whole_lines(text))};
  }
}

FileBytes RecordFile::read_window(std::uint64_t offset, std::size_t wanted,
                                  std::size_t first_line) const {
  for (;; wanted *= 2) {
    FileBytes window{name_, read(offset, wanted), first_line};
    const std::string_view text = window.text();
    if (offset + text.size() == size_) return window;
    // The last byte is left out, since it may be half of a CR LF.
    const std::size_t end =
        layout_
            ? cut_at_records(text, layout_->dialect, wanted / 8).pieces.back().data() - text.data()
            : end_of_whole_lines(text.substr(0, text.size() - (text.ends_with('\r') ? 1 : 0)));
    if (end != 0) return {name_, text.substr(0, end), first_line};
  }
}

bool RecordFile::visit_window(const FileBytes& window, std::uint64_t offset,
                              const Visit& visit) const {
  if (!layout_) return visit_json_window(window, offset, visit);
  const bool is_valid = is_utf8(window.text());
  std::vector<std::string_view> cells;
  for (RecordReader reader{window, window.text(), layout_->dialect};
       layout_->next_row(window, reader);) {
    reader.clear_nulls(layout_->nulls);
    FileRecord record{offset + (reader.position() - window.text().data()), reader.text(), header_,
                      reader.cells(), text_has_replacements_};
    std::forward_list<RepairedText> repaired;
    if (!is_valid && !is_utf8(record.text)) {
      cells.clear();
      for (const std::string_view cell : reader.cells()) {
        cells.push_back(repaired.emplace_front(repair_text(cell)).utf8);
        record.has_replacements |= repaired.front().has_replacements;
      }
      record.cells = cells;
    }
    if (!visit(record)) return false;
  }
  return true;
}

bool RecordFile::visit_json_window(const FileBytes& window, std::uint64_t offset,
                                   const Visit& visit) const {
  std::vector<std::string> names;
  std::vector<std::string_view> cells;
  const auto pass_on = [&](std::string_view line, const JsonMembers& members,
                           bool has_replacements) {
    names.clear();
    cells.clear();
    for (std::size_t i = 0; i < members.size(); ++i) {
      const auto [kind, text] = members.value(i);
      if (kind != JsonValue::Kind::string && kind != JsonValue::Kind::literal) continue;
      names.emplace_back(members.name(i));
      cells.push_back(text);
    }
    return visit(
        {offset + (line.data() - window.text().data()), line, names, cells, has_replacements});
  };
  JsonMembers members{window, true};
  std::size_t line_number = window.line_of(window.text().data());
  const char* counted = window.text().data();
  for (const std::string_view line : json_lines(window.text())) {
    if (is_utf8(line)) {
      members.read(line);
      if (!pass_on(line, members, text_has_replacements_)) return false;
      continue;
    }
    line_number += count_line_ends({std::exchange(counted, line.data()), line.data()});
    const RepairedText repaired = repair_text(line);
    const FileBytes copy{name_, repaired.utf8, line_number};
    JsonMembers its_members{copy, true};
    its_members.read(copy.text());
    if (!pass_on(line, its_members, repaired.has_replacements)) return false;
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
    line += count_line_ends(window.text());
    wanted = std::min(2 * wanted, kScanWindowBytes);
  }
}

bool RecordFile::visit_at(std::uint64_t offset, const Visit& visit) const {
  if (offset < first_record_ || offset >= size_) return false;
  if (offset > first_record_ && end_of_whole_lines(read(offset - 1, 1)) == 0) return false;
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
