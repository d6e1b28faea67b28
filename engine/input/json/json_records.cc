#include "engine/input/json/json_records.h"

#include <algorithm>
#include <array>
#include <string>

#include <fmt/core.h>

#include "query/syntax/messages.h"
#include "storage/values/words.h"

namespace tamis::detail {
namespace {

constexpr std::string_view kJsonBlanks = " \t\r\n";
/// How far down in nested objects an array of records is looked for.
constexpr int kDeepestWrapper = 8;

bool has_extension(const FileBytes& file, std::string_view extension) {
  std::string_view name = trimmed(file.name(), "\"");
  const auto take = [&](std::string_view end) {
    if (name.size() < end.size() || !is_word(name.substr(name.size() - end.size()), end))
      return false;
    name.remove_suffix(end.size());
    return true;
  };
  take(".gz");
  return take(extension);
}

bool is_named_as_lines(const FileBytes& file) {
  return has_extension(file, ".jsonl") || has_extension(file, ".ndjson");
}

std::string_view after_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kJsonBlanks)));
  return text;
}

/// Walks the punctuation between values.
class JsonOutline {
 public:
  JsonOutline(const FileBytes& file, std::string_view text)
      : file_(file), rest_(after_blanks(text)) {}

  bool at_end() const { return rest_.empty(); }

  bool accept(char mark) {
    if (!rest_.starts_with(mark)) return false;
    rest_ = after_blanks(rest_.substr(1));
    return true;
  }

  void expect(char mark, std::string_view wanted) {
    if (!accept(mark)) refuse(wanted);
  }

  /// `opening` is the byte that the value must start with, if any.
  std::string_view value(std::string_view wanted, std::string_view opening = {}) {
    if (!rest_.starts_with(opening) || at_end()) refuse(wanted);
    const std::string_view found = first_json_value(rest_);
    if (found.empty()) {
      if (rest_.find_first_of("{[\"") != 0) refuse(wanted);
      file_.refuse(rest_.data(),
                   "the JSON value that starts here never ends; is the file cut short?");
    }
    rest_ = after_blanks(rest_.substr(found.size()));
    return found;
  }

  /// Adds the items of the array that comes next.
  void read_records(std::vector<std::string_view>& records) {
    expect('[', "an array of records");
    if (accept(']')) return;
    do {
      records.push_back(value("an object, as each record must be", "{"));
    } while (accept(','));
    expect(']', "a comma or the end of the array");
  }

  [[noreturn]] void refuse(std::string_view wanted) const {
    std::string_view line = rest_.substr(0, 20);
    file_.refuse(rest_.data(), fmt::format("expected {} but found {}", wanted,
                                           at_end() ? "the end of the JSON"
                                                    : '`' + shorten(take_line(line)) + '`'));
  }

 private:
  const FileBytes& file_;
  std::string_view rest_;
};

struct NamedArray {
  std::string name;
  std::string_view text;

  char first_byte() const { return after_blanks(text.substr(1)).front(); }
};

void list_arrays(const FileBytes& file, std::string_view object, const std::string& prefix,
                 int depth, std::vector<NamedArray>& arrays) {
  JsonOutline outline{file, object};
  outline.expect('{', "an object");
  if (outline.accept('}')) return;
  do {
    const std::string_view key = outline.value("a name in double quotes", "\"");
    outline.expect(':', "a colon");
    const std::string_view value = outline.value("a value");
    const std::string name = prefix + std::string{key.substr(1, key.size() - 2)};
    if (value.front() == '[') arrays.push_back({name, value});
    if (value.front() == '{' && depth < kDeepestWrapper) {
      list_arrays(file, value, name + '.', depth + 1, arrays);
    }
  } while (outline.accept(','));
  outline.expect('}', "a comma or the end of the object");
}

/// The array of an object that holds the records; empty if the object is itself the only record.
std::string_view array_of_records(const FileBytes& file, std::string_view object,
                                  const ReadOptions& options) {
  std::vector<NamedArray> arrays;
  list_arrays(file, object, "", 1, arrays);
  if (!options.records.empty()) {
    const auto named = std::ranges::find(arrays, options.records, &NamedArray::name);
    if (named != arrays.end()) return named->text;
    file.refuse(
        fmt::format("it has no array named {}; check --records", show_name(options.records)));
  }
  // An empty array shows nothing but its name, which tells an empty page from one record.
  constexpr std::string_view kUsualNames[] = {"data", "items",    "records", "results",
                                              "rows", "features", "entries", "value"};
  const bool has_objects = std::ranges::count(arrays, '{', &NamedArray::first_byte) != 0;
  std::erase_if(arrays, [&](const NamedArray& array) {
    const std::string_view name = std::string_view{array.name}.substr(array.name.rfind('.') + 1);
    return has_objects ? array.first_byte() != '{'
                       : array.first_byte() != ']' || !is_any_word(name, kUsualNames);
  });
  if (has_objects && arrays.size() > 1) {
    file.refuse(arrays[1].text.data(),
                fmt::format("both {} and {} are arrays of objects; say which holds the records "
                            "with --records NAME",
                            show_name(arrays[0].name), show_name(arrays[1].name)));
  }
  return arrays.empty() ? std::string_view{} : arrays.front().text;
}

}  // namespace

std::string_view first_json_value(std::string_view text) {
  if (text.find_first_of("{[\"") != 0) return text.substr(0, text.find_first_of(" \t\r\n,:]}"));
  static constexpr auto kDepthChanges = [] {
    std::array<signed char, 256> changes{};
    changes['{'] = changes['['] = 1;
    changes['}'] = changes[']'] = -1;
    return changes;
  }();
  std::ptrdiff_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
      if (i >= text.size()) break;
    }
    depth += kDepthChanges[static_cast<unsigned char>(text[i])];
    if (depth == 0) return text.substr(0, i + 1);
  }
  return {};
}

bool is_json(const FileBytes& file, std::string_view content, const ReadOptions& options) {
  if (options.delimiter) return false;
  if (has_extension(file, ".json") || is_named_as_lines(file)) return true;
  const std::string_view start = after_blanks(content);
  if (!start.starts_with('{') && !start.starts_with('[')) return false;
  // A CSV header may start with a bracket too: `[id],[name]`.
  const std::string_view second = after_blanks(start.substr(1));
  return second.empty() || second.find_first_of(start.front() == '{' ? "\"}" : "{[]\"") == 0;
}

bool starts_as_json_lines(std::string_view content) {
  std::string_view rest = after_blanks(content);
  const std::string_view line = trimmed(take_line(rest));
  return line.starts_with('{') && !after_blanks(rest).empty() && first_json_value(line) == line;
}

std::vector<std::string_view> json_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  const char line_end = text.find('\n') == std::string_view::npos ? '\r' : '\n';
  while (!text.empty()) {
    const std::size_t end = std::min(text.size(), text.find(line_end));
    std::string_view line = text.substr(0, end);
    text.remove_prefix(std::min(text.size(), end + 1));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!after_blanks(line).empty()) lines.push_back(line);
  }
  return lines;
}

std::vector<std::string_view> json_records(const FileBytes& file, std::string_view content,
                                           const ReadOptions& options) {
  for (std::size_t line = 0; line < options.skip.value_or(0) && !content.empty(); ++line) {
    take_line(content);
  }
  if (options.records.empty() && starts_as_json_lines(content)) return json_lines(content);
  std::vector<std::string_view> records;
  JsonOutline outline{file, content};
  if (outline.at_end() && !is_named_as_lines(file)) outline.refuse("records");
  if (after_blanks(content).starts_with('[')) {
    while (!outline.at_end()) outline.read_records(records);
    return records;
  }
  std::vector<std::string_view> objects;
  while (!outline.at_end()) objects.push_back(outline.value("a JSON object or array", "{"));
  if (options.records.empty() && (objects.size() != 1 || is_named_as_lines(file))) return objects;
  for (const std::string_view object : objects) {
    const std::string_view array = array_of_records(file, object, options);
    if (array.empty()) {
      if (options.on_note)
        options.on_note(file.name() + " has no array of objects, so all of it is one record");
      return objects;
    }
    JsonOutline{file, array}.read_records(records);
  }
  return records;
}

}  // namespace tamis::detail
