#include "engine/input/json/json_source.h"

#include <algorithm>
#include <deque>
#include <utility>

#include <tamis/detail/parallel.h>

#include "engine/input/json/json_members.h"
#include "engine/input/json/json_records.h"
#include "engine/input/types/readings.h"
#include "query/syntax/messages.h"

namespace tamis::detail {
namespace {

using JsonKind = JsonValue::Kind;

constexpr std::size_t kNotWanted = SIZE_MAX;

/// Distinct names, in order of first appearance.
class NameList {
 public:
  void add(std::string_view name) {
    if (next_ < names_.size() && names_[next_] == name) {
      ++next_;
    } else if (const auto known = positions_.find(name); known != positions_.end()) {
      next_ = known->second + 1;
    } else {
      positions_.emplace(names_.emplace_back(name), next_ = names_.size());
      ++next_;
    }
    if (next_ == names_.size()) next_ = 0;
  }

  const std::deque<std::string>& names() const noexcept { return names_; }

 private:
  std::deque<std::string> names_;
  std::unordered_map<std::string_view, std::size_t> positions_;
  std::size_t next_ = 0;  // Where the next name is likely to be.
};

void add_json_value(const JsonValue& value, std::uint32_t row, const char* place,
                    ColumnCells& cells) {
  if (value.kind == JsonKind::broken && !cells.fault) {
    cells.fault = {place, "has a string with an escape that stands for no character"};
  }
  cells.has_strings = cells.has_strings || (value.kind != JsonKind::literal &&
                                            !value.text.empty() && !is_placeholder(value.text));
  cells.values.push_back(value.text);
  cells.value_rows.push_back(row);
}

}  // namespace

JsonSource::JsonSource(FileText file, const ReadOptions& options, std::size_t piece_bytes)
    : RecordSource(std::move(file)),
      records_(json_records(file_.bytes, content_of(file_.bytes), options)) {
  for (std::size_t i = 1; i < records_.size(); ++i) {
    if (std::cmp_greater(records_[i].data() - records_[piece_starts_.back()].data(), piece_bytes)) {
      piece_starts_.push_back(i);
    }
  }
  piece_starts_.push_back(records_.size());
  number_customs_.doubts_commas = true;
  find_names(options.threads);
}

std::span<const std::string_view> JsonSource::records_of(std::size_t piece) const {
  return {records_.data() + piece_starts_[piece], records_.data() + piece_starts_[piece + 1]};
}

void JsonSource::find_names(unsigned threads) {
  std::vector<NameList> found(pieces());
  const auto check_count = [this](const NameList& list) {
    require_within(list.names().size(), file_.bytes.name(), kMaxAttributes, "distinct names");
  };
  const auto list_names = [&](std::size_t piece) {
    JsonMembers members{file_.bytes, false};
    for (const std::string_view record : records_of(piece)) {
      members.read(record);
      for (std::size_t i = 0; i < members.size(); ++i) {
        if (members.value(i).kind != JsonKind::object) found[piece].add(members.name(i));
      }
      check_count(found[piece]);
    }
  };
  parallel_for(pieces(), list_names, threads);
  NameList all;
  for (const NameList& list : found) {
    for (const std::string& name : list.names()) all.add(name);
    check_count(all);
  }
  names_ = {all.names().begin(), all.names().end()};
  for (std::size_t column = 0; column < names_.size(); ++column) columns_[names_[column]] = column;
}

std::size_t JsonSource::column_of(std::string_view name, std::size_t previous) const {
  const std::size_t next = previous + 1;
  return next < names_.size() && names_[next] == name ? next : columns_.at(name);
}

PieceCells JsonSource::read(std::size_t piece, std::span<const std::size_t> columns) const {
  PieceCells out;
  for (const std::string_view record : records_of(piece)) out.places.push_back(record.data());
  if (columns.empty()) return out;
  out.columns.resize(columns.size());
  std::vector<std::size_t> slots(names_.size(), kNotWanted);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    slots[columns[i]] = i;
    out.columns[i].is_json = true;
  }

  std::vector<const char*> last_seen(columns.size());
  JsonMembers members{file_.bytes, true};
  std::uint32_t row = 0;
  for (const std::string_view record : records_of(piece)) {
    members.read(record);
    for (std::size_t i = 0, column = SIZE_MAX; i < members.size(); ++i) {
      JsonValue value = members.value(i);
      if (value.kind == JsonKind::object) {
        // It is a value only under a name that elsewhere has null or a scalar.
        if (!columns_.contains(members.name(i))) continue;
        value.text = first_json_value({value.text.data(), record.data() + record.size()});
      }
      const std::size_t slot = slots[column = column_of(members.name(i), column)];
      if (slot == kNotWanted) continue;
      ColumnCells& cells = out.columns[slot];
      if (std::exchange(last_seen[slot], record.data()) == record.data()) {
        if (!cells.fault) cells.fault = {record.data(), "occurs twice in one record"};
      } else if (value.kind == JsonKind::null) {
        cells.null_rows.push_back(row);
      } else if (value.kind != JsonKind::list) {
        add_json_value(value, row, record.data(), cells);
      } else {
        cells.has_lists |= !members.items(i).empty();
        for (const JsonValue& item : members.items(i)) {
          if (item.kind != JsonKind::null) add_json_value(item, row, record.data(), cells);
        }
      }
    }
    ++row;
  }
  out.unescaped = members.take_unescaped();
  return out;
}

std::vector<std::vector<Cell>> JsonSource::spell(std::span<const char* const> places,
                                                 std::span<const std::size_t> columns) const {
  std::vector<std::pair<std::size_t, std::size_t>> slots;  // A column may be asked for twice.
  for (const std::size_t column : columns) slots.emplace_back(column, slots.size());
  std::ranges::sort(slots);

  std::vector<std::vector<Cell>> rows(places.size(), std::vector<Cell>(columns.size()));
  JsonMembers members{file_.bytes, true};
  for (std::size_t row = 0; row < places.size(); ++row) {
    const std::string_view record =
        *std::ranges::lower_bound(records_, places[row], {}, &std::string_view::data);
    members.read(record);
    for (std::size_t i = 0, column = SIZE_MAX; i < members.size(); ++i) {
      const auto [kind, text] = members.value(i);
      if (kind == JsonKind::object) continue;
      column = column_of(members.name(i), column);
      for (auto slot = std::ranges::lower_bound(slots, std::pair{column, std::size_t{0}});
           slot != slots.end() && slot->first == column; ++slot) {
        Cell& cell = rows[row][slot->second];
        if (cell.form != Cell::Form::absent) {
          file_.bytes.refuse(places[row],
                             "column " + show_name(names_[column]) + " occurs twice in one record");
        }
        cell = {kind == JsonKind::string ? Cell::Form::string : Cell::Form::json,
                std::string{text}};
      }
    }
  }
  return rows;
}

}  // namespace tamis::detail
