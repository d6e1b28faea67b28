#include "engine/input/json/json_pieces.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_records.h"
#include "engine/input/text/encoding.h"

namespace tamis::detail {
namespace {

/// With less than this after it, a record may be followed by a comment that is cut.
constexpr std::size_t kMargin = 4096;

/// Where the first value of at least this size starts, in an object or in those inside it, if it is
/// an array of objects.
const char* first_long_array(JsonOutline outline, std::size_t least) {
  outline.expect('{', "an object");
  while (outline.rest().starts_with('"')) {
    outline.value("a name");
    outline.expect(':', "a colon");
    const std::string_view value = first_json_value(outline.rest().substr(0, least));
    if (value.empty() && outline.accept('{')) continue;
    if (value.empty())
      return json_item_opening(outline.rest()) == '{' ? outline.rest().data() : nullptr;
    outline.skip(value.size());
    outline.accept(',');
  }
  return nullptr;
}

}  // namespace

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
    } else if (start.starts_with('{')
                   ? cut_array_in_object(file, head, {first, content.end}, options, pieces)
                   : json_item_opening(start, comment_) == '{' &&
                         cut_lone_array(file, {first, content.end}, pieces)) {
      layout_ = Layout::array;
    }
  }
  if (layout_ != Layout::listed) return;
  pieces.clear();
  list(file, options, pieces);
}

std::size_t JsonPieces::usual_window() const noexcept {
  return 8 * std::max(piece_bytes_, kMargin);
}

bool JsonPieces::cut_lone_array(const FileText& file, TextRange content,
                                std::vector<TextRange>& pieces) const {
  const TextWindow tail = file.read_start(
      {cut_array(file, {content.begin + 1, content.end}, pieces), content.end}, kWindowBytes);
  return tail.end() == content.end && after_json_filler(tail.text, comment_).empty();
}

bool JsonPieces::cut_array_in_object(const FileText& file, const TextWindow& head,
                                     TextRange content, const ReadOptions& options,
                                     std::vector<TextRange>& pieces) const {
  try {
    const std::string_view start = head.text.substr(content.begin - head.offset);
    const char* const array = first_long_array({*head.bytes, start, comment_}, usual_window());
    if (array == nullptr) return false;
    const TextOffset end = cut_array(file, {head.offset_of(array) + 1, content.end}, pieces);
    if (content.end - end > 8 * kWindowBytes) return false;
    // The usual rules judge the document, with one empty record standing for all.
    const FileBytes outline{file.name(),
                            fmt::format("{}[{{}}]{}", std::string_view{head.text.data(), array},
                                        file.read({end, content.end}).text)};
    ReadOptions quiet = options;
    quiet.on_note = nullptr;
    const JsonRecords found = find_json_records(outline, outline.text(), quiet);
    return !found.rewritten && found.texts.size() == 1 &&
           found.texts.front().data() - outline.text().data() == array - head.text.data() + 1;
  } catch (const FormatError&) {
    return false;  // Reading it whole tells what is wrong.
  }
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

TextOffset JsonPieces::cut_array(const FileText& file, TextRange rest,
                                 std::vector<TextRange>& pieces) const {
  const std::size_t usual = usual_window();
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
        const TextOffset end = window.offset_of(outline.rest().data()) + 1;
        outline.expect(']', "a comma or the end of the array");
        return end;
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
