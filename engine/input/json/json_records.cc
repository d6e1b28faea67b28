#include "engine/input/json/json_records.h"

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_tables.h"
#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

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
  for (const std::string_view packed : {".gz", ".xz", ".zst", ".bz2", ".zip"}) take(packed);
  return take(extension);
}

bool is_named_as_lines(const FileBytes& file) {
  return has_extension(file, ".jsonl") || has_extension(file, ".ndjson");
}

struct NamedArray {
  std::string name;
  std::string_view text;

  char first_byte() const { return json_item_opening(text); }
};

void list_arrays(const FileBytes& file, std::span<const OutlinedMember> members,
                 const std::string& prefix, int depth, std::vector<NamedArray>& arrays) {
  for (const auto& [key, value] : members) {
    const std::string name = prefix + std::string{key};
    if (value.front() == '[') arrays.push_back({name, value});
    if (value.front() == '{' && depth < kDeepestWrapper) {
      list_arrays(file, json_members_of(file, value), name + '.', depth + 1, arrays);
    }
  }
}

/// The array of an object that holds the records; empty if the object is itself the only record.
std::string_view array_of_records(const FileBytes& file, std::span<const OutlinedMember> members,
                                  const ReadOptions& options) {
  std::vector<NamedArray> arrays;
  list_arrays(file, members, "", 1, arrays);
  const auto array_named = [&](const std::string& name) {
    const auto named = std::ranges::find(arrays, name, &NamedArray::name);
    return named != arrays.end() ? named->text : std::string_view{};
  };
  if (!options.records.empty()) {
    if (const std::string_view named = array_named(options.records); !named.empty()) return named;
    file.refuse(fmt::format("it has no array named {}; check {}", show_name(options.records),
                            option_name(ReadOption::records)));
  }
  // Table Schema, as pandas writes it, describes the columns in an array of objects too.
  if (!array_named("schema.fields").empty() && !array_named("data").empty()) {
    return array_named("data");
  }
  const bool has_objects = std::ranges::count(arrays, '{', &NamedArray::first_byte) != 0;
  std::erase_if(arrays, [&](const NamedArray& array) {
    if (has_objects) return array.first_byte() != '{';
    const std::string_view name = std::string_view{array.name}.substr(array.name.rfind('.') + 1);
    if (array.first_byte() == '[') {
      return !is_usual_name_of_rows(name) || !starts_with_json_header(file, array.text);
    }
    // An empty array shows nothing but its name, which tells an empty page from one record.
    constexpr std::string_view kUsualNames[] = {"data", "items",    "records", "results",
                                                "rows", "features", "entries", "value"};
    return array.first_byte() != ']' || !is_any_word(name, kUsualNames);
  });
  std::ranges::stable_partition(arrays,
                                [](const NamedArray& array) { return array.first_byte() != ']'; });
  if (arrays.size() > 1 && arrays[1].first_byte() != ']') {
    file.refuse(
        arrays[1].text.data(),
        fmt::format("both {} and {} are arrays of {}; say which holds the records "
                    "with {}",
                    show_name(arrays[0].name), show_name(arrays[1].name),
                    has_objects ? "objects" : "rows", option_with(ReadOption::records, {"NAME"})));
  }
  return arrays.empty() ? std::string_view{} : arrays.front().text;
}

/// Gathers the records of a file that is not one object a line.
class RecordFinder {
 public:
  RecordFinder(const FileBytes& file, const ReadOptions& options)
      : file_(file), options_(options), tables_(file, options) {}

  JsonRecords find(std::string_view content) && {
    JsonOutline outline{file_, content, options_.comment};
    if (content.starts_with('[')) {
      read_arrays(outline);
    } else {
      read_objects(outline);
    }
    if (tables_.empty()) return {std::move(records_)};
    if (!records_.empty()) {
      file_.refuse(records_.front().data(), "expected rows, as elsewhere, but found an object");
    }
    return tables_.records();
  }

 private:
  void read_arrays(JsonOutline& outline) {
    // One array of scalars is no table, but several are its rows.
    const char opening = json_item_opening(outline.rest(), options_.comment);
    const bool holds_cells = opening != '{' && opening != '[' && opening != ']';
    if (holds_cells && first_json_value(outline.rest()) != trimmed(outline.rest())) {
      std::vector<std::string_view> rows;
      while (!outline.at_end()) rows.push_back(outline.value(kRow, "["));
      tables_.add_rows(rows);
    }
    while (!outline.at_end()) read_array(outline);
  }

  void read_array(JsonOutline& outline) {
    if (json_item_opening(outline.rest(), options_.comment) != '[') {
      return outline.read_items(records_, kJsonRecord, "{");
    }
    std::vector<std::string_view> rows;
    outline.read_items(rows, kRow, "[");
    tables_.add_rows(rows);
  }

  void read_objects(JsonOutline& outline) {
    std::vector<std::string_view> objects;
    while (!outline.at_end()) objects.push_back(outline.value("a JSON object or array", "{"));
    if (options_.records.empty() && (objects.size() != 1 || is_named_as_lines(file_))) {
      records_ = std::move(objects);
      return;
    }
    for (const std::string_view object : objects) read_document(object);
  }

  void read_document(std::string_view object) {
    const std::vector<OutlinedMember> members = json_members_of(file_, object);
    if (tables_.add_object(members)) return;
    if (const std::string_view array = array_of_records(file_, members, options_); !array.empty()) {
      JsonOutline outline{file_, array};
      return read_array(outline);
    }
    records_.push_back(object);
    if (!options_.on_note) return;
    const bool may_be_table =
        !members.empty() && std::ranges::all_of(members, [](const OutlinedMember& member) {
          return member.value.find_first_of("{[") == 0;
        });
    options_.on_note(fmt::format(
        "{} has no array of objects, so all of it is one record{}", file_.name(),
        may_be_table ? fmt::format("; if its members are columns use {}, or if they are rows {}",
                                   option_with(ReadOption::records, {"columns"}),
                                   option_with(ReadOption::records, {"index"}))
                     : ""));
  }

  static constexpr std::string_view kRow = "an array, as the first row is";

  const FileBytes& file_;
  const ReadOptions& options_;
  JsonTables tables_;
  std::vector<std::string_view> records_;
};

}  // namespace

bool is_json(const FileBytes& file, std::string_view content, const ReadOptions& options) {
  if (options.delimiter || options.blanks) return false;
  if (has_extension(file, ".json") || is_named_as_lines(file)) return true;
  const std::string_view start = after_json_filler(content, options.comment);
  if (!start.starts_with('{') && !start.starts_with('[')) return false;
  // A CSV header may start with a bracket too: `[id],[name]`.
  const std::string_view second = after_json_filler(start.substr(1), options.comment);
  return second.empty() || second.find_first_of(start.front() == '{' ? "\"}" : "{[]\"") == 0;
}

bool starts_as_json_lines(std::string_view content) {
  std::string_view rest = after_json_filler(content);
  const std::string_view line = trimmed(take_line(rest));
  return line.starts_with('{') && !after_json_filler(rest).empty() &&
         first_json_value(line) == line;
}

std::vector<std::string_view> json_lines(std::string_view text, std::string_view comment) {
  return json_lines(text, comment, text.find('\n') == std::string_view::npos ? '\r' : '\n');
}

std::vector<std::string_view> json_lines(std::string_view text, std::string_view comment,
                                         char line_end) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const std::size_t end = std::min(text.size(), text.find(line_end));
    std::string_view line = text.substr(0, end);
    text.remove_prefix(std::min(text.size(), end + 1));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!after_json_filler(line, comment).empty()) lines.push_back(line);
  }
  return lines;
}

std::string_view start_of_json(std::string_view content, const ReadOptions& options) {
  for (std::size_t line = 0; line < options.skip.value_or(0) && !content.empty(); ++line) {
    take_line(content);
  }
  return after_json_filler(content, options.comment);
}

JsonRecords find_json_records(const FileBytes& file, std::string_view content,
                              const ReadOptions& options) {
  content = start_of_json(content, options);
  if (options.records.empty() && starts_as_json_lines(content)) {
    return {json_lines(content, options.comment)};
  }
  return RecordFinder{file, options}.find(content);
}

std::vector<std::string_view> json_records(const FileBytes& file, std::string_view content,
                                           const ReadOptions& options) {
  JsonRecords found = find_json_records(file, content, options);
  if (found.rewritten) {
    file.refuse(
        "it is a table whose rows are not objects; write those first with "
        "`tamis query FILE true --format jsonl`");
  }
  return std::move(found.texts);
}

}  // namespace tamis::detail
