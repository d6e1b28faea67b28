#include <algorithm>
#include <memory>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/extract.h>
#include <tamis/table.h>

#include "storage/attributes/stores/store.h"

namespace tamis {
namespace {

void check_width(std::size_t given, std::size_t fields, std::string_view what) {
  if (given == fields) return;
  throw ConstraintError(fmt::format("the table has {} fields, but got {} {}", fields, given, what));
}

std::vector<detail::ValueBuffer> buffers_of(std::span<const Field> fields, const Record& record) {
  check_width(record.size(), fields.size(), "values in a record");
  std::vector<detail::ValueBuffer> buffers(fields.size());
  for (std::size_t field = 0; field < fields.size(); ++field) {
    add_cell(fields[field], record[field], buffers[field]);
  }
  return buffers;
}

template <class CellAt>
std::vector<Id> insert_cells(detail::Core& core, std::size_t rows, const Options& options,
                             CellAt cell_at) {
  core.expect_write(rows);
  const std::span<const Field> fields = core.fields();
  const detail::Batch batch = detail::read_batch(
      rows, fields.size(), options,
      [&](std::size_t field, std::size_t begin, std::size_t end, detail::ValueBuffer& out) {
        for (std::size_t row = begin; row < end; ++row) {
          try {
            add_cell(fields[field], cell_at(row, field), out);
          } catch (const ConstraintError& error) {
            throw ConstraintError(fmt::format("record {}: {}", row, error.what()));
          }
        }
      });
  std::vector<Id> ids = core.next_ids(rows);
  core.insert_many(ids, batch, options);
  return ids;
}

}  // namespace

namespace detail {

Record TableState::item(std::uint32_t row) const {
  Record record;
  record.reserve(core.fields().size());
  for (std::size_t field = 0; field < core.fields().size(); ++field) {
    record.push_back(core.value(row, field));
  }
  return record;
}

TableReader::TableReader(Core core)
    : Queryable(std::make_shared<TableState>(TableState{std::move(core)})) {}

std::optional<Record> TableReader::get(Id id) const {
  if (!contains(id)) return std::nullopt;
  return state().item(id.row);
}

std::optional<Value> TableReader::get(Id id, std::string_view field) const {
  const Core& core = state().core;
  const std::optional<std::size_t> exact = core.store().schema().position_of(field);
  // Evaluating also refuses an unknown name where the row is gone.
  std::vector<Value> other = exact ? std::vector<Value>{} : core.evaluate({&id, 1}, field, {});
  if (!contains(id)) return std::nullopt;
  return std::optional<Value>{std::in_place,
                              exact ? core.value(id.row, *exact) : std::move(other.front())};
}

void TableReader::save(const std::string& path) const { state().core.save(path, {}); }

}  // namespace detail

Table::Table(std::vector<Field> fields) : TableReader(detail::Core{std::move(fields)}) {}

Table::Table(std::initializer_list<Field> fields) : Table(std::vector<Field>(fields)) {}

Table Table::load(const std::string& path) { return FrozenTable::open(path).thaw(); }

FrozenTable Table::freeze(const Options& options) const {
  return FrozenTable{state().core.freeze(fields(), options)};
}

Id Table::insert(const Record& record) {
  mutable_state().core.expect_write(1);
  return mutable_state().core.insert(buffers_of(fields(), record));
}

Id Table::upsert(std::string_view field, const Record& record) {
  detail::Core& core = mutable_state().core;
  const std::size_t number = core.upsert_field(detail::ShortName::of(field), field);
  const std::vector<detail::ValueBuffer> values = buffers_of(fields(), record);
  const Id id = core.holder_of(number, values[number]);
  core.expect_write(1);
  if (id == Id{}) return core.insert(values);
  core.update(id.row, values);
  return id;
}

std::vector<Id> Table::insert_many(std::span<const Record> records, const Options& options) {
  for (const Record& record : records) {
    check_width(record.size(), fields().size(), "values in a record");
  }
  return insert_cells(
      mutable_state().core, records.size(), options,
      [&](std::size_t row, std::size_t field) -> const Value& { return records[row][field]; });
}

std::vector<Id> Table::insert_columns(const std::vector<Column>& columns, const Options& options) {
  check_width(columns.size(), fields().size(), "columns");
  const std::size_t rows = columns.empty() ? 0 : columns.front().size();
  for (std::size_t field = 0; field < columns.size(); ++field) {
    if (columns[field].size() == rows) continue;
    throw ConstraintError(fmt::format(R"(column "{}" has {} rows, but column "{}" has {})",
                                      fields()[field].name, columns[field].size(),
                                      fields().front().name, rows));
  }
  return insert_cells(mutable_state().core, rows, options,
                      [&](std::size_t row, std::size_t field) { return columns[field][row]; });
}

bool Table::update(Id id, std::string_view field, const Value& value) {
  detail::Core& core = mutable_state().core;
  const std::size_t number = core.field_number(field);
  if (!contains(id)) return false;
  detail::ValueBuffer cell;
  add_cell(fields()[number], value, cell);
  core.expect_write(1);
  core.update(id.row, {&cell, 1}, number);
  return true;
}

bool Table::update(Id id, const std::function<void(Record&)>& change) {
  std::optional<Record> record = get(id);
  if (!record) return false;
  change(*record);
  if (!contains(id)) return false;  // The callback itself erased it.
  mutable_state().core.expect_write(1);
  mutable_state().core.update(id.row, buffers_of(fields(), *record));
  return true;
}

std::size_t Table::update_column(std::span<const Id> ids, std::string_view field,
                                 const Column& values, const Options& options) {
  detail::Core& core = mutable_state().core;
  const std::size_t number = core.field_number(field);
  if (values.size() != ids.size()) {
    throw ConstraintError(fmt::format("got {} values for {} rows", values.size(), ids.size()));
  }
  core.expect_write(ids.size());
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (contains(ids[i])) order.push_back(i);
  }
  const auto by_row = [&](std::size_t a, std::size_t b) {
    return std::pair{ids[a].row, a} < std::pair{ids[b].row, b};
  };
  if (!std::is_sorted(order.begin(), order.end(), by_row)) {
    std::sort(order.begin(), order.end(), by_row);
  }
  const auto same_row = [&](std::size_t a, std::size_t b) { return ids[a] == ids[b]; };
  order.erase(order.begin(), std::unique(order.rbegin(), order.rend(), same_row).base());

  std::vector<std::uint32_t> rows(order.size());
  std::transform(order.begin(), order.end(), rows.begin(),
                 [&](std::size_t i) { return ids[i].row; });
  const detail::Batch batch = detail::read_batch(
      rows.size(), 1, options,
      [&](std::size_t, std::size_t begin, std::size_t end, detail::ValueBuffer& out) {
        for (std::size_t i = begin; i < end; ++i) add_cell(fields()[number], values[order[i]], out);
      });
  core.update_many(rows, {&number, 1}, batch, options);
  return rows.size();
}

bool Table::erase(Id id) {
  if (!contains(id)) return false;
  mutable_state().core.expect_write(1);
  mutable_state().core.erase({&id.row, 1});
  return true;
}

std::size_t Table::erase(const Query& query) {
  detail::Core& core = mutable_state().core;
  const detail::RowList matches = core.find(query, {}).rows;
  core.expect_write(matches.size());
  core.erase(matches.rows());
  return matches.size();
}

void Table::clear() { mutable_state().core.clear(); }

void Table::compact(const Options& options) { mutable_state().core.compact(options); }

void Table::add_composite(const Composite& composite) {
  mutable_state().core.add_composite(composite);
}

void Table::add_place(const Place& place) { mutable_state().core.add_place(place); }

FrozenTable::FrozenTable(const std::vector<Field>& fields, const std::vector<Column>& columns,
                         const Options& options)
    : TableReader([&] {
        Table values{detail::unindexed(fields)};
        values.insert_columns(columns, options);
        return values.state().core.freeze(fields, options);
      }()) {}

FrozenTable FrozenTable::open(const std::string& path) {
  return FrozenTable{detail::Core::open(path)};
}

FrozenTable FrozenTable::open(std::span<const std::byte> bytes, std::shared_ptr<const void> owner) {
  return FrozenTable{detail::Core::open(bytes, std::move(owner))};
}

void FrozenTable::verify() const { state().core.verify(); }

Table FrozenTable::thaw(const Options& options) const { return Table{state().core.thaw(options)}; }

FrozenTable FrozenTable::with_place(const Place& place) const {
  detail::Core core = state().core;
  core.add_place(place);
  return FrozenTable{std::move(core)};
}

FrozenTable FrozenTable::with_composite(const Composite& composite) const {
  detail::Core core = state().core;
  core.add_composite(composite);
  return FrozenTable{std::move(core)};
}

}  // namespace tamis
