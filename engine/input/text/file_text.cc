#include "engine/input/text/file_text.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "engine/input/text/legacy_text.h"
#include "storage/base/text/words.h"

namespace tamis::detail {

FileText::FileText(FileBytes bytes) : held_(std::make_shared<const FileBytes>(std::move(bytes))) {}

FileText::FileText(std::string name, TextOffset size, Reader reader)
    : on_disk_(std::make_shared<const OnDisk>(OnDisk{std::move(name), size, std::move(reader)})) {}

TextWindow FileText::read(TextRange range) const {
  TAMIS_ASSERT(range.begin <= range.end && range.end <= size());
  if (held_) return {held_, held_->text().substr(range.begin, range.size()), range.begin};
  auto bytes = std::make_shared<const FileBytes>(
      name(), range.size(), [&](std::span<char> out) { on_disk_->read(range.begin, out); },
      [file = on_disk_, range] { return file->count_lines_before(range.begin); });
  const std::string_view text = bytes->text();
  return {std::move(bytes), text, range.begin};
}

TextWindow FileText::read_start(TextRange range, std::size_t least) const {
  return read(held_ || range.size() <= least ? range : TextRange{range.begin, range.begin + least});
}

TextWindow FileText::read_end(TextRange range, std::size_t least) const {
  return read(held_ || range.size() <= least ? range : TextRange{range.end - least, range.end});
}

FileBytes FileText::copy() const {
  TAMIS_ASSERT(on_disk_ != nullptr);
  return {name(), size(), [this](std::span<char> out) { on_disk_->read(0, out); }};
}

TextWindow FileText::read_words(TextRange range) const {
  const auto divides = [](char byte) {
    return (byte & 0x80) == 0 && !is_letter(byte) && !is_digit(byte) && byte != '.' && byte != ',';
  };
  for (std::size_t least = kWindowBytes;; least *= 2) {
    TextWindow window = read_start(range, least);
    if (window.end() == range.end) return window;
    window.text = {window.text.begin(),
                   std::find_if(window.text.rbegin(), window.text.rend(), divides).base()};
    if (!window.text.empty()) return window;
  }
}

TextOffset FileText::find(char byte, TextRange range) const {
  for (std::size_t least = 4096; range.size() != 0; least = std::min(2 * least, kWindowBytes)) {
    const TextWindow window = read_start(range, least);
    if (const std::size_t at = window.text.find(byte); at != std::string_view::npos)
      return range.begin + at;
    range.begin = window.end();
  }
  return range.end;
}

std::size_t FileText::OnDisk::count_lines_before(TextOffset position) const {
  std::size_t lines = 0;
  std::string block;
  for (TextOffset at = 0; at < position; at += block.size()) {
    const bool follows_return = block.ends_with('\r');
    block.resize(std::min<TextOffset>(kWindowBytes, position - at));
    read(at, block);
    lines += count_line_ends(block) - (follows_return && block.starts_with('\n') ? 1 : 0);
  }
  return lines;
}

std::size_t FileText::line_of(TextOffset position) const {
  return held_ ? held_->line_of(held_->text().data() + position)
               : 1 + on_disk_->count_lines_before(position);
}

void FileText::refuse_as_changed() const { refuse_changed_file(name()); }

bool FileText::is_unreadable(std::string_view part) const {
  return has_replacements && part.find(kReplacement) != std::string_view::npos;
}

void refuse_changed_file(std::string_view name) {
  throw IoError(
      fmt::format("cannot read {}: it changed while being read; try again once it is complete, or "
                  "pipe in what it has so far",
                  name));
}

}  // namespace tamis::detail
