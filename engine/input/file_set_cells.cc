// The members of FileSet that give single cells.
#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "engine/input/file_set.h"
#include "engine/input/types/time_columns.h"
#include "query/conditions/messages.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

void check_below(std::string_view what, std::size_t number, std::size_t count) {
  if (number < count) return;
  throw Error(
      fmt::format("the data has no {} {}: it has {}, numbered from 0", what, number, count));
}

/// Finds rows in consecutive parts of any size.
class PartFinder {
 public:
  void add(std::size_t rows) { ends_.push_back(total() + rows); }
  std::size_t total() const noexcept { return ends_.empty() ? 0 : ends_.back(); }

  /// The part, and the row within it.
  std::pair<std::size_t, std::size_t> find(std::size_t row) const {
    check_below("row", row, total());
    const std::size_t part = std::ranges::upper_bound(ends_, row) - ends_.begin();
    return {part, row - (part == 0 ? 0 : ends_[part - 1])};
  }

 private:
  std::vector<std::size_t> ends_;
};

Value value_in(const TypedColumn& column, const ValueBuffer& buffer, std::size_t row) {
  const auto value_at = [&](std::size_t i) {
    return column.type == Type::text ? Value(buffer.text(i))
                                     : value_of_key(column.type, buffer.key(i));
  };
  const std::size_t first = buffer.first_value(row);
  const std::size_t end = buffer.first_value(row + 1);
  if (first == end) return buffer.is_null(row) ? Value(null) : Value();
  if (!column.many) return value_at(first);
  std::vector<Value> items;
  for (std::size_t i = first; i < end; ++i) items.push_back(value_at(i));
  return Value::list(std::move(items));
}

}  // namespace

auto FileSet::fetch(std::span<const std::uint32_t> rows) const -> std::vector<Fetched> {
  PartFinder files;
  for (const Member& member : members_) files.add(member.file->rows());
  std::vector<std::vector<std::size_t>> slots(members_.size());
  std::vector<std::vector<std::size_t>> own_rows(members_.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [file, row] = files.find(rows[i]);
    slots[file].push_back(i);
    own_rows[file].push_back(row);
  }
  std::vector<Fetched> fetched;
  with_threads(is_in_memory() ? 0 : options_.threads, [&] {
    for (std::size_t file = 0; file < members_.size(); ++file) {
      if (slots[file].empty()) continue;
      fetched.push_back({file, members_[file].file->fetch(own_rows[file]), std::move(slots[file])});
    }
  });
  return fetched;
}

std::vector<std::vector<Cell>> FileSet::cells(std::span<const std::uint32_t> rows,
                                              std::span<const std::size_t> columns) const {
  for (const std::size_t column : columns) check_below("column", column, names_.size());
  std::vector<std::vector<Cell>> found(rows.size());
  for (const auto& [file, records, slots] : fetch(rows)) {
    const Member& member = members_[file];
    const FileText& text = member.file->text();
    std::vector<std::size_t> own;
    for (const std::size_t column : columns) {
      if (member.own(column) != kAbsent) own.push_back(member.own(column));
    }
    std::vector<std::vector<Cell>> spelt = member.file->source().spell(records, own);
    for (std::size_t row = 0; row < spelt.size(); ++row) {
      std::vector<Cell>& cells = found[slots[row]] = std::move(spelt[row]);
      for (std::size_t i = 0; i < columns.size(); ++i) {
        if (member.own(columns[i]) == kAbsent) cells.emplace(cells.begin() + std::ptrdiff_t(i));
        if (!text.is_unreadable(cells[i].text)) continue;
        text.refuse(records.positions[row],
                    fmt::format("column {} has text that {}", show_name(names_[columns[i]]),
                                unknown_encoding()));
      }
    }
  }
  return found;
}

TypedColumns FileSet::pick_rows(std::span<const std::uint32_t> rows,
                                const DecidedColumns& columns) const {
  PartFinder pieces;
  for (const Member& member : members_) {
    for (std::size_t piece = 0; piece < member.file->source().pieces(); ++piece)
      pieces.add(member.file->rows_in({piece, piece + 1}));
  }
  TypedColumns found{rows.size(), {}};
  for (const auto& column : columns) {
    std::vector<std::shared_ptr<const ValueBuffer>> held;
    for (std::size_t file = 0; file < members_.size(); ++file) {
      const std::optional<ColumnDraft>& draft = column->drafts[file];
      for (std::size_t piece = 0; piece < members_[file].file->source().pieces(); ++piece)
        held.push_back(draft ? draft->values_of(piece) : nullptr);
    }
    ValueBuffer values;
    for (const std::uint32_t row : rows) {
      const auto [piece, within] = pieces.find(row);
      held[piece] ? values.add_row(*held[piece], within, column->type.type == Type::text)
                  : values.end_row();
    }
    found.columns.emplace_back(column->type)
        .values.push_back(drops_placeholders(column->type) ? without_placeholders(std::move(values))
                                                           : std::move(values));
  }
  return found;
}

TypedColumns FileSet::read_rows(std::span<const std::uint32_t> rows,
                                std::span<const std::size_t> columns) const {
  const DecidedColumns wanted = decided(columns);
  if (!wanted.empty() && std::ranges::all_of(wanted, &Decided::is_held))
    return pick_rows(rows, wanted);
  std::vector<std::vector<ValueBuffer>> parts;
  std::vector<std::pair<std::size_t, std::size_t>> places(rows.size());
  for (const Fetched& part : fetch(rows)) {
    for (std::size_t row = 0; row < part.slots.size(); ++row)
      places[part.slots[row]] = {parts.size(), row};
    parts.push_back(type_cells(part.file, wanted, [&](auto own) {
      return members_[part.file].file->source().read(part.records, own);
    }));
  }
  TypedColumns found{rows.size(), {}};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    TypedColumn& column = found.columns.emplace_back(wanted[i]->type);
    ValueBuffer& values = column.values.emplace_back();
    if (parts.size() == 1) {
      values = std::move(parts.front()[i]);
      continue;
    }
    for (const auto& [part, row] : places)
      values.add_row(parts[part][i], row, column.type == Type::text);
  }
  return found;
}

std::vector<Record> FileSet::values(std::span<const std::uint32_t> rows,
                                    std::span<const std::size_t> columns) const {
  for (const std::size_t column : columns) check_below("column", column, names_.size());
  std::vector<std::size_t> distinct{columns.begin(), columns.end()};
  std::ranges::sort(distinct);
  distinct.erase(std::ranges::unique(distinct).begin(), distinct.end());
  DecidedColumns types;
  with_threads(options_.threads, [&] { types = decided(distinct); });
  std::vector<std::size_t> readable;
  for (std::size_t i = 0; i < distinct.size(); ++i) {
    if (!types[i]->type.refusal) readable.push_back(distinct[i]);
  }
  const TypedColumns typed = read_rows(rows, readable);
  std::vector<Record> records(rows.size(), Record(columns.size()));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (const auto found = std::ranges::lower_bound(readable, columns[i]);
        found != readable.end() && *found == columns[i]) {
      const TypedColumn& column = typed.columns[found - readable.begin()];
      for (std::size_t row = 0; row < rows.size(); ++row)
        records[row][i] = value_in(column, column.values.front(), row);
      continue;
    }
    const std::vector<std::vector<Cell>> spelt = cells(rows, columns.subspan(i, 1));
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!spelt[row][0].text.empty()) records[row][i] = spelt[row][0].text;
    }
  }
  return records;
}

}  // namespace tamis::detail
