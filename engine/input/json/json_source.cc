#include "engine/input/json/json_source.h"

#include <algorithm>
#include <deque>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_records.h"
#include "engine/input/types/candidate_types.h"
#include "query/conditions/messages.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

using JsonKind = JsonValue::Kind;

constexpr std::size_t kNotWanted = SIZE_MAX;
/// More than this many are IDs rather than names, and would make a column each.
constexpr std::size_t kMostNamesInArrays = 4096;

/// Distinct names, in order of first appearance.
class NameList {
 public:
  struct Entry {
    std::string name;
    bool has_numbers = false;
  };

  void add(std::string_view name, bool is_number) {
    if (next_ >= entries_.size() || entries_[next_].name != name) {
      if (const auto known = positions_.find(name); known != positions_.end()) {
        next_ = known->second;
      } else {
        next_ = entries_.size();
        entries_.push_back({std::string{name}});
        positions_.emplace(entries_.back().name, next_);
      }
    }
    entries_[next_].has_numbers |= is_number;
    if (++next_ == entries_.size()) next_ = 0;
  }

  void add_all(const NameList& other) {
    for (const auto& [name, has_numbers] : other.entries_) add(name, has_numbers);
  }

  const std::deque<Entry>& entries() const noexcept { return entries_; }
  std::size_t size() const noexcept { return entries_.size(); }
  bool contains(std::string_view name) const { return positions_.contains(name); }

 private:
  std::deque<Entry> entries_;
  std::unordered_map<std::string_view, std::size_t> positions_;
  std::size_t next_ = 0;  // Where the next name is likely to be.
};

bool holds_json_number(const JsonValue& value) {
  return value.kind == JsonKind::literal && is_digit(value.text.back());
}

/// JSON has no infinity, so writers put it in a string.
bool spells_infinity(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return is_word(text, "inf") || is_word(text, "Infinity");
}

/// Adds a value, or each item of a list, to the JSON array that is the cell.
void add_to_array(JsonKind kind, std::string_view json, Cell& cell) {
  const std::string_view items = kind == JsonKind::list ? json.substr(1, json.size() - 2) : json;
  if (cell.form == Cell::Form::absent) cell = {Cell::Form::json, "[]"};
  if (items.empty()) return;
  cell.text.pop_back();
  cell.text.append(cell.text.size() == 1 ? "" : ",").append(items) += ']';
}

/// An object is a value only under a name that elsewhere has null or a scalar.
JsonValue with_whole_text(JsonValue value, std::string_view record) {
  if (value.kind != JsonKind::object) return value;
  return {value.kind, first_json_value({value.text.data(), record.data() + record.size()})};
}

std::vector<std::string_view> objects_of(const RecordList& records) {
  const std::string_view all = records.bytes->text();
  std::vector<std::string_view> objects;
  objects.reserve(records.starts.size());
  for (const char* start : records.starts)
    objects.push_back(first_json_value(after_json_filler({start, all.data() + all.size()})));
  return objects;
}

}  // namespace

bool JsonSource::recognises(const FileBytes& file, std::string_view content,
                            const ReadOptions& options) {
  // A blank file has no format. As JSON Lines it has no records, where CSV would need a header.
  const bool is_blank =
      (options.comment.empty() ? trimmed(content) : after_json_filler(content, options.comment))
          .empty();
  return is_blank || is_json(file, content, options);
}

JsonSource::JsonSource(FileText file, const ReadOptions& options, std::size_t piece_bytes)
    : RecordSource(std::move(file)),
      records_(file_, options, piece_bytes, pieces_),
      nulls_(options.nulls) {
  number_convention_.ambiguous_commas = true;
  find_names(options);
}

void JsonSource::find_names(const ReadOptions& options) {
  struct Found {
    NameList own;
    NameList in_arrays;
  };
  const auto check_count = [this](const NameList& list) {
    require_within(list.size(), file_.name(), kMaxAttributes, "distinct names");
  };
  const auto list_names = [&](std::size_t piece, Found& names) {
    const TextWindow window = file_.read(pieces_[piece]);
    JsonMembers members{*window.bytes, false, true};
    for (const std::string_view record : records_.records_in(window)) {
      members.read(record);
      for (std::size_t i = 0; i < members.size(); ++i) {
        const JsonValue value = members.value(i);
        const bool is_in_array = members.is_in_array(i);
        if (value.kind == JsonKind::object ||
            (is_in_array && names.in_arrays.size() > kMostNamesInArrays))
          continue;
        (is_in_array ? names.in_arrays : names.own)
            .add(members.name(i), holds_json_number(value) ||
                                      std::ranges::any_of(members.items(i), holds_json_number));
      }
      check_count(names.own);
    }
  };
  NameList all;
  NameList in_arrays;
  constexpr std::size_t kPiecesAtOnce = 256;
  for (std::size_t first = 0; first < pieces(); first += kPiecesAtOnce) {
    std::vector<Found> found(std::min(kPiecesAtOnce, pieces() - first));
    parallel_for(
        found.size(), [&](std::size_t i) { list_names(first + i, found[i]); }, options.threads);
    for (const Found& names : found) {
      all.add_all(names.own);
      check_count(all);
      if (in_arrays.size() <= kMostNamesInArrays) in_arrays.add_all(names.in_arrays);
    }
  }

  const std::size_t own = all.size();
  const bool has_room = in_arrays.size() <= std::min(kMostNamesInArrays, kMaxAttributes - own);
  if (has_room) {
    all.add_all(in_arrays);
  } else if (options.on_note) {
    options.on_note(fmt::format(
        "the objects in the arrays of {} have too many names for a column each, so they have none",
        file_.name()));
  }
  names_within_arrays_ = all.size() - own;
  for (const auto& [name, has_numbers] : all.entries()) {
    names_.push_back(name);
    traits_.push_back({!has_room || in_arrays.contains(name), has_numbers});
  }
  for (std::size_t column = 0; column < names_.size(); ++column) columns_[names_[column]] = column;
}

bool JsonSource::any_occurs_in_arrays(std::span<const std::size_t> columns) const {
  return std::ranges::any_of(
      columns, [this](std::size_t column) { return traits_[column].occurs_in_arrays; });
}

std::size_t JsonSource::column_of(std::string_view name, std::size_t previous) const {
  const std::size_t next = previous + 1;
  if (next < names_.size() && names_[next] == name) return next;
  const auto found = columns_.find(name);
  return found == columns_.end() ? SIZE_MAX : found->second;
}

void JsonSource::add_values(JsonValue value, std::span<const JsonValue> items, std::size_t column,
                            std::uint32_t row, TextOffset position, ColumnCells& cells) const {
  cells.has_lists |= !items.empty();
  for (const JsonValue& item :
       value.kind == JsonKind::list ? items : std::span{&std::as_const(value), 1}) {
    if (item.kind == JsonKind::null || std::ranges::find(nulls_, item.text) != nulls_.end())
      continue;
    if (item.kind == JsonKind::broken && !cells.fault) {
      cells.fault = {position, "has a string with an escape that stands for no character"};
    }
    cells.has_strings =
        cells.has_strings ||
        (item.kind != JsonKind::literal && !item.text.empty() && !is_placeholder(item.text) &&
         !(traits_[column].has_numbers && spells_infinity(item.text)));
    cells.values.push_back(item.text);
    cells.value_rows.push_back(row);
  }
}

PieceCells JsonSource::read(std::size_t piece, std::span<const std::size_t> columns) const {
  PieceCells out;
  out.window = file_.read(pieces_[piece]);
  const std::vector<std::string_view> records = records_.records_in(out.window);
  for (const std::string_view record : records)
    out.positions.push_back(out.window.offset_of(record.data()));
  read_cells(*out.window.bytes, records, columns, out);
  return out;
}

PieceCells JsonSource::read(const RecordList& records, std::span<const std::size_t> columns) const {
  PieceCells out;
  out.positions = records.positions;
  read_cells(*records.bytes, objects_of(records), columns, out);
  return out;
}

void JsonSource::read_cells(const FileBytes& bytes, std::span<const std::string_view> records,
                            std::span<const std::size_t> columns, PieceCells& out) const {
  if (columns.empty()) return;
  out.columns.resize(columns.size());
  std::vector<std::size_t> slots(names_.size(), kNotWanted);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    slots[columns[i]] = i;
    out.columns[i].is_json = true;
  }

  std::vector<std::size_t> last_seen(columns.size(), SIZE_MAX);
  const bool enters_arrays = any_occurs_in_arrays(columns);
  JsonMembers members{bytes, true, enters_arrays};
  std::uint32_t row = 0;
  const auto take_members = [&](std::string_view record, bool in_arrays) {
    for (std::size_t i = 0, column = SIZE_MAX; i < members.size(); ++i) {
      if (members.is_in_array(i) != in_arrays) continue;
      const std::size_t found = column_of(members.name(i), column);
      if (found == SIZE_MAX) continue;
      const std::size_t slot = slots[column = found];
      if (slot == kNotWanted) continue;
      ColumnCells& cells = out.columns[slot];
      const JsonValue value = with_whole_text(members.value(i), record);
      const bool has_own = last_seen[slot] == row;
      if (in_arrays) {
        // A member spelt "items.sku" stands for what is in "items", as when tamis printed both.
        if (has_own) continue;
        cells.has_lists = true;
      } else if (has_own) {
        if (!cells.fault) cells.fault = {out.positions[row], "occurs twice in one record"};
        continue;
      } else {
        last_seen[slot] = row;
        if (value.kind == JsonKind::null) cells.null_rows.push_back(row);
      }
      add_values(value, members.items(i), column, row, out.positions[row], cells);
    }
  };
  for (const std::string_view record : records) {
    members.read(record);
    take_members(record, false);
    if (enters_arrays) take_members(record, true);
    ++row;
  }
  out.unescaped = members.take_unescaped();
}

std::vector<std::vector<Cell>> JsonSource::spell(const RecordList& records,
                                                 std::span<const std::size_t> columns) const {
  std::vector<std::pair<std::size_t, std::size_t>> slots;  // A column may be asked for twice.
  for (const std::size_t column : columns) slots.emplace_back(column, slots.size());
  std::ranges::sort(slots);

  std::vector<std::vector<Cell>> rows(records.starts.size(), std::vector<Cell>(columns.size()));
  std::vector<std::size_t> last_own_row(columns.size(), SIZE_MAX);
  JsonMembers members{*records.bytes, true, any_occurs_in_arrays(columns)};
  const std::vector<std::string_view> objects = objects_of(records);
  for (std::size_t row = 0; row < objects.size(); ++row) {
    members.read(objects[row]);
    for (std::size_t i = 0, column = SIZE_MAX; i < members.size(); ++i) {
      const JsonValue value = members.value(i);
      if (value.kind == JsonKind::object) continue;
      column = column_of(members.name(i), column);
      for (auto slot = std::ranges::lower_bound(slots, std::pair{column, std::size_t{0}});
           slot != slots.end() && slot->first == column; ++slot) {
        Cell& cell = rows[row][slot->second];
        std::size_t& own_row = last_own_row[slot->second];
        if (members.is_in_array(i)) {
          if (own_row != row) add_to_array(value.kind, members.json(i), cell);
          continue;
        }
        if (std::exchange(own_row, row) == row) {
          file_.refuse(records.positions[row],
                       "column " + show_name(names_[column]) + " occurs twice in one record");
        }
        cell = {value.kind == JsonKind::string ? Cell::Form::string : Cell::Form::json,
                std::string{value.text}};
      }
    }
  }
  return rows;
}

}  // namespace tamis::detail
