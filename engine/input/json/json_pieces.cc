#include "engine/input/json/json_pieces.h"

#include <algorithm>
#include <utility>

#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_records.h"
#include "engine/input/text/encoding.h"

namespace tamis::detail {

JsonPieces::JsonPieces(FileText& file, const ReadOptions& options, std::size_t piece_bytes,
                       std::vector<TextRange>& pieces)
    : piece_bytes_(piece_bytes), comment_(options.comment) {
  if (!file.is_in_memory()) {
    const TextRange content = content_of(file);
    const TextWindow head = file.read_start(content, 8 * kWindowBytes);
    const std::string_view start = start_of_json(head.text, options);
    const TextOffset first = head.offset_of(start.data());
    if (options.records.empty() && starts_as_json_lines(start)) {
      layout_ = Layout::lines;
      cut_lines(file, {first, content.end}, pieces);
    } else if (json_item_opening(start, comment_) == '{' &&
               cut_array(file, {first + 1, content.end}, pieces)) {
      layout_ = Layout::array;
    }
  }
  if (layout_ == Layout::listed) list(file, options, pieces);
}

void JsonPieces::cut_lines(const FileText& file, TextRange rest, std::vector<TextRange>& pieces) {
  if (file.find('\n', rest) == rest.end) line_end_ = '\r';
  while (rest.size() != 0) {
    const TextOffset least = rest.begin + std::min<TextOffset>(piece_bytes_, rest.size());
    pieces.push_back({rest.begin, std::min(rest.end, file.find(line_end_, {least, rest.end}) + 1)});
    rest.begin = pieces.back().end;
  }
}

void JsonPieces::add_record(TextRange record, std::vector<TextRange>& pieces) const {
  if (pieces.empty() || record.begin - pieces.back().begin > piece_bytes_) pieces.push_back(record);
  pieces.back().end = record.end;
}

bool JsonPieces::cut_array(const FileText& file, TextRange rest,
                           std::vector<TextRange>& pieces) const {
  // With less than this after it, a record may be followed by a comment that is cut.
  constexpr std::size_t kMargin = 4096;
  const std::size_t usual = 8 * std::max(piece_bytes_, kMargin);
  for (std::size_t least = usual;;) {
    const TextWindow window = file.read_start(rest, least);
    const bool is_last = window.end() == rest.end;
    const auto is_clear = [&](std::string_view text) {
      return is_last || after_json_filler(text, comment_).size() >= kMargin;
    };
    JsonOutline outline{*window.bytes, window.text, comment_};
    while (is_clear(outline.rest())) {
      const std::string_view text = outline.rest();
      const std::string_view record = text.starts_with('{') ? first_json_value(text) : "";
      if (record.empty() && (is_last || !text.starts_with('{'))) outline.value(kJsonRecord, "{");
      if (record.empty() || !is_clear(text.substr(record.size()))) break;
      add_record(window.range_of(record), pieces);
      outline.skip(record.size());
      if (!outline.rest().starts_with(',')) {
        outline.expect(']', "a comma or the end of the array");
        if (!is_last || !outline.at_end()) pieces.clear();
        return !pieces.empty();
      }
      rest.begin = window.offset_of(outline.rest().data()) + 1;
      outline.accept(',');
    }
    window.bytes->require_within(rest.begin == window.offset ? least / 2 : 0, window.text.data(),
                                 "a record", kMaxTextBytes, "bytes");
    least = rest.begin == window.offset ? 2 * least : usual;
  }
}

void JsonPieces::list(FileText& file, const ReadOptions& options, std::vector<TextRange>& pieces) {
  const auto replace_by = [&file](FileBytes bytes) {
    const bool has_replacements = file.has_replacements;
    file = FileText{std::move(bytes)};
    file.has_replacements = has_replacements;
  };
  if (!file.is_in_memory()) replace_by(file.copy());
  const TextWindow content = file.read(content_of(file));
  JsonRecords found = find_json_records(*content.bytes, content.text, options);
  listed_ = std::move(found.texts);
  if (found.rewritten) replace_by(std::move(*found.rewritten));
  const TextWindow all = file.read(file.all());
  for (const std::string_view record : listed_) add_record(all.range_of(record), pieces);
  if (pieces.empty()) pieces.push_back({0, 0});
}

std::vector<std::string_view> JsonPieces::records_in(const TextWindow& piece) const {
  if (layout_ == Layout::lines) return json_lines(piece.text, comment_, line_end_);
  if (layout_ == Layout::listed) {
    const auto first_from = [this](const char* position) {
      return std::ranges::lower_bound(listed_, position, {}, &std::string_view::data);
    };
    return {first_from(piece.text.data()), first_from(piece.text.data() + piece.text.size())};
  }
  std::vector<std::string_view> records;
  JsonOutline outline{*piece.bytes, piece.text, comment_};
  do {
    records.push_back(outline.value(kJsonRecord, "{"));
  } while (outline.accept(','));
  return records;
}

}  // namespace tamis::detail
