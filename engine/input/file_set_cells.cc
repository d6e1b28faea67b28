// The members of FileSet that give single cells.
#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "engine/input/file_set.h"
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

std::vector<std::vector<Cell>> FileSet::cells(std::span<const std::uint32_t> rows,
                                              std::span<const std::size_t> columns) const {
  for (const std::size_t column : columns) check_below("column", column, names_.size());
  PartFinder files;
  for (const Member& member : members_) files.add(member.file->rows());
  std::vector<std::vector<std::size_t>> slots(members_.size());
  std::vector<std::vector<const char*>> positions(members_.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [file, row] = files.find(rows[i]);
    slots[file].push_back(i);
    positions[file].push_back(members_[file].file->position_of(row));
  }

  std::vector<std::vector<Cell>> found(rows.size());
  for (std::size_t file = 0; file < members_.size(); ++file) {
    if (positions[file].empty()) continue;
    const Member& member = members_[file];
    const FileText& text = member.file->source().file();
    std::vector<std::size_t> own;
    for (const std::size_t column : columns) {
      if (member.own(column) != kAbsent) own.push_back(member.own(column));
    }
    std::vector<std::vector<Cell>> spelt = member.file->source().spell(positions[file], own);
    for (std::size_t row = 0; row < spelt.size(); ++row) {
      std::vector<Cell>& cells = found[slots[file][row]] = std::move(spelt[row]);
      for (std::size_t i = 0; i < columns.size(); ++i) {
        if (member.own(columns[i]) == kAbsent) cells.emplace(cells.begin() + std::ptrdiff_t(i));
        if (!text.is_unreadable(cells[i].text)) continue;
        text.bytes.refuse(positions[file][row],
                          fmt::format("column {} has text that {}", show_name(names_[columns[i]]),
                                      unknown_encoding()));
      }
    }
  }
  return found;
}

std::vector<std::shared_ptr<const TypedColumn>> FileSet::kept(
    std::span<const std::size_t> columns) const {
  // Waiting for parallel work runs no other task, so the lock may be held meanwhile.
  const std::scoped_lock lock{kept_mutex_};
  std::vector<std::size_t> unread;
  for (const std::size_t column : columns) {
    check_below("column", column, names_.size());
    if (!kept_[column]) unread.push_back(column);
  }
  std::ranges::sort(unread);
  unread.erase(std::ranges::unique(unread).begin(), unread.end());
  std::vector<TypedColumn> typed;
  if (!unread.empty()) with_threads(options_.threads, [&] { typed = read(unread, false); });
  for (std::size_t i = 0; i < unread.size(); ++i) {
    kept_[unread[i]] = std::make_shared<const TypedColumn>(std::move(typed[i]));
  }
  std::vector<std::shared_ptr<const TypedColumn>> found;
  for (const std::size_t column : columns) found.push_back(kept_[column]);
  return found;
}

std::vector<Record> FileSet::values(std::span<const std::uint32_t> rows,
                                    std::span<const std::size_t> columns) const {
  const std::vector<std::shared_ptr<const TypedColumn>> typed = kept(columns);
  std::vector<Record> records(rows.size(), Record(columns.size()));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const TypedColumn& column = *typed[i];
    if (column.refusal) {
      const std::vector<std::vector<Cell>> spelt = cells(rows, columns.subspan(i, 1));
      for (std::size_t row = 0; row < rows.size(); ++row) {
        if (!spelt[row][0].text.empty()) records[row][i] = spelt[row][0].text;
      }
      continue;
    }
    PartFinder buffers;
    for (const ValueBuffer& buffer : column.values) buffers.add(buffer.rows());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const auto [buffer, within] = buffers.find(rows[row]);
      records[row][i] = value_in(column, column.values[buffer], within);
    }
  }
  return records;
}

}  // namespace tamis::detail
