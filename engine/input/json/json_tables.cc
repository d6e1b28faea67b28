#include "engine/input/json/json_tables.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include "engine/input/csv/csv_header.h"
#include "engine/input/types/candidate_types.h"
#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

bool is_json_string(std::string_view value) { return value.starts_with('"'); }

bool holds_json_object(const OutlinedMember& member) { return member.value.starts_with('{'); }

bool are_json_names(std::span<const std::string_view> cells) {
  // The corner above a column of row labels may be null.
  if (cells.size() > 1 && cells.front() == "null") cells = cells.subspan(1);
  return !cells.empty() && std::ranges::all_of(cells, is_json_string);
}

/// The name that a header's cell gives: a scalar, or an object that describes the column.
std::optional<std::string> json_column_name(const FileBytes& file, std::string_view cell) {
  if (cell.starts_with('{')) {
    const std::vector<OutlinedMember> members = json_members_of(file, cell);
    const auto name = std::ranges::find(members, "name", &OutlinedMember::name);
    if (name == members.end()) return std::nullopt;
    cell = name->value;
  }
  if (cell.find_first_of("{[") == 0) return std::nullopt;
  if (cell == "null") return "";
  return std::string{is_json_string(cell) ? cell.substr(1, cell.size() - 2) : cell};
}

std::optional<std::vector<std::string>> json_column_names(const FileBytes& file,
                                                          std::span<const std::string_view> cells) {
  std::vector<std::string> names;
  for (const std::string_view cell : cells) {
    std::optional<std::string> name = json_column_name(file, cell);
    if (!name) return std::nullopt;
    names.push_back(std::move(*name));
  }
  return names;
}

/// A column that the file itself names `index` keeps that name.
std::string name_for_labels(std::vector<std::string> names) {
  names.emplace_back("index");
  rename_repeats(names);
  return names.back();
}

/// Numbers and dates label rows, where words would name the members of a record.
bool have_row_labels(std::span<const OutlinedMember> members) {
  return std::ranges::all_of(members, [](const OutlinedMember& member) {
    const Look look = look_of(member.name);
    // As a cell, `007` would be a word.
    return look == Look::word ? std::ranges::all_of(member.name, is_digit) : look != Look::nothing;
  });
}

/// The JSON for the cells of a column of these labels, or none if they just count from 0.
std::vector<std::string> cells_of_labels(std::span<const std::string_view> labels) {
  const auto is_integer = [](std::string_view label) {
    if (label.starts_with('-')) label.remove_prefix(1);
    return label == "0" ||
           (!label.empty() && label.front() != '0' && std::ranges::all_of(label, is_digit));
  };
  const bool are_integers = std::ranges::all_of(labels, is_integer);
  std::vector<std::string> cells;
  bool just_count = true;
  for (const std::string_view label : labels) {
    just_count = just_count && label == std::to_string(cells.size());
    cells.push_back(are_integers ? std::string{label} : fmt::format("\"{}\"", label));
  }
  if (just_count) cells.clear();
  return cells;
}

/// A bit for each kind of value among the cells, other than null.
enum CellKinds : std::uint8_t {
  kStrings = 1,
  kNumbers = 2,
  kBooleans = 4,
  kArrays = 8,
  kObjects = 16
};

unsigned kinds_among(std::span<const OutlinedMember> cells) {
  unsigned kinds = 0;
  for (const OutlinedMember& cell : cells) {
    const char first = cell.value.front();
    if (first == 'n') continue;
    kinds |= first == '"'                   ? kStrings
             : first == 't' || first == 'f' ? kBooleans
             : first == '['                 ? kArrays
             : first == '{'                 ? kObjects
                                            : kNumbers;
  }
  return kinds;
}

/// Whether these objects are the columns of a table, and not the parts of one record: all have the
/// same labels, and either those are numbers or dates, or each column has a type and they differ.
bool are_json_columns(const FileBytes& file, std::span<const OutlinedMember> members) {
  const std::vector<OutlinedMember> first = json_members_of(file, members.front().value);
  unsigned all_kinds = 0;
  bool each_has_one_kind = true;
  for (const OutlinedMember& member : members) {
    const std::vector<OutlinedMember> cells = json_members_of(file, member.value);
    if (!std::ranges::equal(cells, first, {}, &OutlinedMember::name, &OutlinedMember::name)) {
      return false;
    }
    const unsigned kinds = kinds_among(cells);
    all_kinds |= kinds;
    each_has_one_kind &= std::popcount(kinds) <= 1 && kinds < kArrays;
  }
  if (have_row_labels(first)) return all_kinds != kObjects;
  return first.size() > 1 && each_has_one_kind && std::popcount(all_kinds) > 1;
}

}  // namespace

bool is_usual_name_of_rows(std::string_view name) {
  constexpr std::string_view kNames[] = {"data", "rows", "values"};
  return is_any_word(name, kNames);
}

bool starts_with_json_header(const FileBytes& file, std::string_view array) {
  JsonOutline outline{file, array};
  outline.expect('[', "an array");
  return are_json_names(json_items_of(file, outline.value("an array", "[")));
}

void JsonTables::add_rows(std::span<const std::string_view> rows) {
  std::vector<std::string_view> header = json_items_of(file_, rows.front());
  std::optional<Names> named;
  if (!options_.no_header && (options_.skip || are_json_names(header))) {
    named = json_column_names(file_, header);
  }
  Names names = distinct(named.value_or(Names{}));
  while (names.size() < header.size()) names.push_back(fmt::format("column{}", names.size() + 1));
  if (!named && !options_.no_header) {
    note(
        fmt::format("starts with a row that is no list of names, so its columns are column1, "
                    "column2 and so on; {} takes that row for the header",
                    option_with(ReadOption::skip, {"0"})));
  }

  bool are_all_like_header = named && rows.size() > 1;
  for (const std::string_view row : rows.subspan(named ? 1 : 0)) {
    const std::vector<std::string_view> cells = json_items_of(file_, row);
    // Files that were joined each bring their header, perhaps in another order.
    if (named && cells.size() > 1 && std::ranges::find(header, cells.front()) != header.end() &&
        std::ranges::is_permutation(cells, header)) {
      names = distinct(json_column_names(file_, cells).value_or(names));
      continue;
    }
    are_all_like_header &= std::ranges::all_of(
        cells, [](std::string_view cell) { return is_json_string(cell) || cell == "null"; });
    start_row(row.data());
    add_cells(names, cells, row.data());
    end_row();
  }
  if (are_all_like_header && !options_.skip) {
    note(fmt::format(
        "has only strings, and its first row was taken for the header; {} says otherwise",
        option_name(ReadOption::no_header)));
  }
}

bool JsonTables::add_object(std::span<const OutlinedMember> members) {
  if (members.empty()) return false;
  if (add_split(members)) return true;
  const bool are_objects = std::ranges::all_of(members, holds_json_object);
  if (options_.records.empty()) {
    if (!are_objects) return false;
    if (are_json_columns(file_, members)) {
      add_columns(members);
      note(fmt::format("was read as a table with a column for each member; {} makes those rows",
                       option_with(ReadOption::records, {"index"})));
    } else if (have_row_labels(members)) {
      add_labelled_rows(members);
      note("was read as a table with a row for each member");
    } else {
      return false;
    }
    return true;
  }
  // These two words name a layout only where they name no array.
  if (std::ranges::any_of(members, [&](const OutlinedMember& member) {
        return member.name == options_.records && json_item_opening(member.value) != 0;
      })) {
    return false;
  }
  if (options_.records == "columns") {
    add_columns(members);
  } else if (options_.records == "index") {
    add_labelled_rows(members);
  } else {
    return false;
  }
  return true;
}

/// `{"columns": ["a", "b"], "index": [5, 6], "data": [[1, 2], [3, 4]]}`, with or without the index.
bool JsonTables::add_split(std::span<const OutlinedMember> members) {
  const auto header = std::ranges::find_if(members, [](const OutlinedMember& member) {
    constexpr std::string_view kNames[] = {"columns", "fields", "header", "headers"};
    return is_any_word(member.name, kNames) && member.value.starts_with('[');
  });
  const auto data = std::ranges::find_if(members, [this](const OutlinedMember& member) {
    const char opening = json_item_opening(member.value);
    return (opening == '[' || opening == ']') &&
           (options_.records.empty() ? is_usual_name_of_rows(member.name)
                                     : member.name == options_.records);
  });
  if (header == members.end() || data == members.end()) return false;
  const std::optional<Names> named = json_column_names(file_, json_items_of(file_, header->value));
  if (!named) return false;
  const Names names = distinct(*named);
  const std::vector<std::string_view> rows = json_items_of(file_, data->value);

  std::vector<std::string_view> labels;
  const auto index = std::ranges::find(members, "index", &OutlinedMember::name);
  if (index != members.end() && index->value.starts_with('[')) {
    labels = json_items_of(file_, index->value);
    if (labels.size() != rows.size()) {
      file_.refuse(index->value.data(),
                   fmt::format("expected a label in \"index\" for each of {} rows but found {}",
                               rows.size(), labels.size()));
    }
    if (cells_of_labels(labels).empty()) labels.clear();
  }
  const std::string label_name = name_for_labels(names);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (!rows[row].starts_with('[')) file_.refuse(rows[row].data(), "expected an array of cells");
    start_row(rows[row].data());
    if (!labels.empty()) add_cell(label_name, labels[row]);
    add_cells(names, json_items_of(file_, rows[row]), rows[row].data());
    end_row();
  }
  return true;
}

/// `{"a": {"0": 1, "1": 3}, "b": {"0": 2, "1": 4}}`, or the same with an array for each column.
void JsonTables::add_columns(std::span<const OutlinedMember> columns) {
  struct RowCell {
    std::size_t row;
    std::size_t column;
    std::string_view value;
  };
  const bool are_labelled = holds_json_object(columns.front());
  std::vector<RowCell> cells;
  std::vector<std::string_view> labels;
  std::unordered_map<std::string_view, std::size_t> rows_by_label;
  Names names;
  for (const auto& [name, value] : columns) {
    if (!value.starts_with(are_labelled ? '{' : '[')) {
      file_.refuse(value.data(), "expected every column to be an object, or every one an array");
    }
    const std::size_t column = names.size();
    names.emplace_back(name);
    std::size_t row = 0;
    if (!are_labelled) {
      for (const std::string_view item : json_items_of(file_, value)) {
        cells.push_back({row++, column, item});
      }
      if (cells.size() == row * names.size() || options_.pad_rows) continue;
      file_.refuse(
          value.data(),
          fmt::format("expected columns of one length; use {} if the last cells are just left out",
                      option_name(ReadOption::pad_rows)));
    }
    for (const OutlinedMember& cell : json_members_of(file_, value)) {
      if (row >= labels.size() || labels[row] != cell.name) {
        row = rows_by_label.try_emplace(cell.name, labels.size()).first->second;
        if (row == labels.size()) labels.push_back(cell.name);
      }
      cells.push_back({row++, column, cell.value});
    }
  }
  names = distinct(std::move(names));

  std::ranges::stable_sort(cells, {}, &RowCell::row);
  const std::vector<std::string> label_cells = cells_of_labels(labels);
  const std::string label_name = name_for_labels(names);
  for (auto cell = cells.begin(); cell != cells.end();) {
    const std::size_t row = cell->row;
    start_row(cell->value.data());
    if (!label_cells.empty()) add_cell(label_name, label_cells[row]);
    for (; cell != cells.end() && cell->row == row; ++cell)
      add_cell(names[cell->column], cell->value);
    end_row();
  }
}

/// `{"0": {"a": 1, "b": 2}, "1": {"a": 3, "b": 4}}`
void JsonTables::add_labelled_rows(std::span<const OutlinedMember> rows) {
  std::vector<std::string_view> labels;
  std::unordered_set<std::string_view> names;
  for (const auto& [label, row] : rows) {
    labels.push_back(label);
    for (const OutlinedMember& cell : json_members_of(file_, row)) names.insert(cell.name);
  }
  const std::vector<std::string> label_cells = cells_of_labels(labels);
  const std::string label_name = name_for_labels(Names(names.begin(), names.end()));
  for (std::size_t row = 0; row < rows.size(); ++row) {
    start_row(rows[row].value.data());
    if (!label_cells.empty()) add_cell(label_name, label_cells[row]);
    for (const auto& [name, value] : json_members_of(file_, rows[row].value)) add_cell(name, value);
    end_row();
  }
}

JsonTables::Names JsonTables::distinct(Names names) const {
  require_within(names.size(), file_.name(), kMaxAttributes, "columns");
  if (const std::string renamed = rename_repeats(names); !renamed.empty()) {
    note("is a table whose " + renamed);
  }
  return names;
}

void JsonTables::start_row(const char* position) {
  if (position > counted_) {
    text_.append(count_line_ends({std::exchange(counted_, position), position}), '\n');
  }
  text_ += '{';
}

void JsonTables::add_cells(const Names& names, std::span<const std::string_view> cells,
                           const char* position) {
  const bool is_short = cells.size() < names.size();
  if (cells.size() > names.size() || (is_short && !options_.pad_rows)) {
    file_.refuse(
        position,
        fmt::format("expected {} cells in the row but found {}{}", names.size(), cells.size(),
                    is_short ? fmt::format("; use {} if the last ones are just left out",
                                           option_name(ReadOption::pad_rows))
                             : ""));
  }
  for (std::size_t i = 0; i < cells.size(); ++i) add_cell(names[i], cells[i]);
}

void JsonTables::add_cell(std::string_view name, std::string_view value) {
  text_.append(text_.ends_with('{') ? "\"" : ",\"").append(name).append("\":");
  const auto start = std::ssize(text_);
  text_ += value;
  // A tab is allowed just where a line end is, and keeps the count of lines.
  std::replace_if(
      text_.begin() + start, text_.end(), [](char byte) { return byte == '\n' || byte == '\r'; },
      '\t');
  require_within(text_.size(), file_.name(),
                 std::max(kMaxGrowthOfSmallFile, kMaxDecompressedPerByte * file_.text().size()),
                 "bytes once each row has the names of its cells");
}

void JsonTables::end_row() {
  text_ += '}';
  ends_.push_back(text_.size());
}

void JsonTables::note(std::string_view remark) const {
  if (options_.on_note) options_.on_note(fmt::format("{} {}", file_.name(), remark));
}

JsonRecords JsonTables::records() const {
  JsonRecords found;
  const std::string_view text = found.rewritten.emplace(file_.name(), text_).text();
  std::size_t start = 0;
  for (const std::size_t end : ends_) {
    start = text.find('{', start);
    found.texts.push_back(text.substr(start, end - start));
    start = end;
  }
  return found;
}

}  // namespace tamis::detail
