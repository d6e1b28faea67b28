#include "dataset.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include <tamis/computed.h>
#include <tamis/front_end.h>

#include "output.h"
#include "progress.h"
#include "repeated_columns.h"
#include "request.h"

namespace tamis::cli {
namespace {

std::vector<std::uint32_t> rows_of(std::span<const Id> ids) {
  std::vector<std::uint32_t> rows(ids.size());
  std::ranges::transform(ids, rows.begin(), &Id::row);
  return rows;
}

constexpr std::size_t kFirstRows = 1000;

/// For tests: with TAMIS_PIECE_BYTES, no text is kept in memory and the pieces have that size.
PieceOptions piece_options() {
  const char* const given = std::getenv("TAMIS_PIECE_BYTES");
  return given != nullptr ? PieceOptions{0, std::strtoull(given, nullptr, 10)} : PieceOptions{};
}

}  // namespace

void Page::in_batches(std::size_t most,
                      const std::function<void(std::span<const Id>)>& visit) const {
  for (std::size_t first = 0; first < ids_.size(); first += most)
    visit(std::span{ids_}.subspan(first, std::min(most, ids_.size() - first)));
  if (!ids_.empty()) return;
  rows_.in_batches(most, [&](std::span<const std::uint32_t> rows) {
    std::vector<Id> ids(rows.size());
    std::ranges::transform(rows, ids.begin(), [](std::uint32_t row) { return Id{row, 0}; });
    visit(ids);
  });
}

bool is_tamis_file(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::string start(6, '\0');
  std::ifstream{path, std::ios::binary}.read(start.data(), std::ssize(start));
  return start == "\x89TAMIS" || path.ends_with(".tamis");
}

Dataset::Dataset(const std::vector<std::string>& paths, ReadOptions options, Reading reading)
    : threads_(options.threads) {
  if (paths.size() == 1 && is_tamis_file(paths.front())) {
    if (!options.types.empty())
      throw UsageError("--type is for data files; build the .tamis file again with it");
    const FrozenTable table = FrozenTable::open(paths.front());
    for (const Field& field : table.fields()) names_.push_back(field.name);
    table_ = table;
    is_empty_ = table.size() == 0 && names_.empty();
    if (is_empty_) note(fmt::format("note: \"{}\" has no records", paths.front()));
    return;
  }
  options.on_note = [](const std::string& text) { note("note: " + text); };
  options.on_progress = [this](double share) { share_parsed_ = share; };
  // Nothing is drawn over what someone is typing.
  const bool is_typed_in = std::ranges::count(paths, "-") != 0 && isatty(STDIN_FILENO) != 0;
  const std::optional progress = is_typed_in ? std::nullopt : std::optional{Progress{"reading"}};
  file_ = reading == Reading::whole ? DataFile::open(paths, options)
                                    : DataFile::open_in_pieces(paths, options, piece_options());
  names_ = file_->column_names();
  is_empty_ = names_.empty() && file_->load().size() == 0;
}

std::size_t Dataset::column_number(const std::string& name) const {
  if (is_empty_) {
    const std::size_t column = std::ranges::find(names_, name) - names_.begin();
    if (column == names_.size()) names_.push_back(name);
    return column;
  }
  if (file_) return file_->column_number(name);
  return std::get<FrozenTable>(*table_).field_number(name);
}

Operand Dataset::operand(const std::string& text) const {
  std::optional<AnyAttribute> expression;
  try {
    const std::size_t column = column_number(text);
    return {names_[column], column, {names_[column]}};
  } catch (const QueryError& unknown) {
    if (text.find_first_of("()+-*/%&|\"'") == std::string::npos) throw;
    try {
      expression = parse_expression(text);
    } catch (const QueryError& fault) {
      throw QueryError(
          fmt::format("{}\nNor is it an expression: {}", unknown.what(), fault.what()));
    }
  }
  return {text, std::nullopt, expression->is_null().attributes()};
}

void Dataset::load_for(const Query& query, std::vector<std::string> attributes) {
  if (!table_) {
    const Progress progress{"parsing", &share_parsed_};
    table_ = file_->load_for(
        query, {.columns = std::move(attributes), .kind = scanned, .threads = threads_});
    return;
  }
  std::ranges::move(query.attributes(), std::back_inserter(attributes));
  if (is_empty_) {
    std::vector<Field> fields;
    for (const std::string& name : std::set(attributes.begin(), attributes.end())) {
      fields.emplace_back(name, Type::empty);
    }
    table_ = Table{std::move(fields)};
  }
  for (const auto& [name, refusal] : refusals_) {
    const auto is_it = [&name](const std::string& used) { return equal_ignoring_case(used, name); };
    const auto used = std::ranges::find_if(attributes, is_it);
    if (used != attributes.end() && names_[column_number(*used)] == name)
      throw FormatError(refusal);
  }
}

void Dataset::prepare(const Query& query, std::vector<std::string> attributes) {
  if (table_ || is_empty_ || detail::FileQuery::is_in_memory(*file_))
    return load_for(query, std::move(attributes));
  scan_.emplace(*file_, query, std::move(attributes));
}

LoadOptions Dataset::options_for_all(std::vector<std::string> indexed, bool is_strict) {
  LoadOptions options{.indexed = std::move(indexed), .threads = threads_};
  if (!is_strict || !options.indexed.empty()) {
    options.on_refusal = [this](const std::string& name, const FormatError& refusal) {
      if (!refusals_.emplace(name, refusal).second) return;
      note(fmt::format("note: left out \"{}\": {}", name, refusal.what()));
    };
  }
  return options;
}

const FrozenTable& Dataset::load_all() {
  if (file_) {
    const Progress progress{"parsing", &share_parsed_};
    table_ = file_->freeze(options_for_all({}, false));
  }
  return std::get<FrozenTable>(*table_);
}

SavedTable Dataset::save(const std::string& path, std::vector<std::string> indexed,
                         std::vector<Composite> composites) {
  LoadOptions options = options_for_all(std::move(indexed), true);
  options.composites = std::move(composites);
  const Progress progress{"indexing", &share_parsed_};
  return file_->save(path, options);
}

std::size_t Dataset::count(const Query& query, const Options& options) const {
  if (!scan_) return with_table([&](const auto& table) { return table.count(query, options); });
  const Progress progress{"scanning", &share_parsed_};
  return scan_->count(options);
}

Page Dataset::find(const Query& query, const Order& order, const Options& options,
                   bool counts_matches) const {
  if (scan_) {
    const Progress progress{"scanning", &share_parsed_};
    return Page{scan_->find(order, options, counts_matches)};
  }
  const Table::Results found =
      with_table([&](const auto& table) { return table.find_ordered(query, order, options); });
  const bool has_all = order.offset == 0 && found.size() < order.limit && order.after == Cursor{};
  return {found.ids(), found.cursor(),
          counts_matches && !has_all ? count(query, options) : found.size()};
}

std::vector<Group> Dataset::groups(const Query& query, const std::vector<AttributeName>& by,
                                   const std::vector<Aggregate>& aggregates, const Options& options,
                                   const Query& having) const {
  if (!scan_) {
    return with_table(
        [&](const auto& table) { return table.group_by(query, by, aggregates, options, having); });
  }
  const Progress progress{"scanning", &share_parsed_};
  return scan_->groups(by, aggregates, options, having);
}

std::size_t Dataset::size() const {
  return scan_ ? scan_->rows() : with_table([](const auto& table) { return table.size(); });
}

std::optional<Id> Dataset::find_one(const Query& query) const {
  const std::optional<Id> found =
      with_table([&](const auto& table) { return table.find_one(query); });
  if (found || !scan_) return found;
  const std::vector<std::uint32_t> rows = file_->find_rows(query, {.limit = 1});
  return rows.empty() ? std::nullopt : std::optional{Id{rows.front(), 0}};
}

std::vector<Value> Dataset::evaluate(std::span<const Id> ids, const std::string& expression,
                                     const Options& options) const {
  if (!scan_)
    return with_table([&](const auto& table) { return table.evaluate(ids, expression, options); });
  const Table rows = scan_->load(rows_of(ids));
  return rows.evaluate(rows.find({}).ids(), expression, options);
}

std::vector<Id> Dataset::first_rows() const {
  return with_table(
      [](const auto& table) { return table.find_ordered(Query{}, {.limit = kFirstRows}).ids(); });
}

void Dataset::load_first_rows() const {
  std::vector<std::uint32_t> rows(std::min(kFirstRows, scan_->rows()));
  std::iota(rows.begin(), rows.end(), 0);
  table_ = scan_->load(rows);
}

std::vector<std::size_t> Dataset::repeated_columns(const Page& page) const {
  constexpr std::size_t kCellsPerLook = 100'000;
  RepeatedColumns repeated{names_};
  if (!repeated.is_open()) return {};
  const std::size_t step = 1 + kCellsPerLook / repeated.columns().size();
  const auto look_at = [&](std::span<const Id> rows) {
    if (repeated.is_open()) repeated.look_at(show_rows(rows, repeated.columns()));
  };
  // The first rows count too, so that an answer with few rows has the columns of any other.
  Page{first_rows(), {}, 0}.in_batches(step, look_at);
  page.in_batches(step, look_at);
  return repeated.found();
}

std::vector<std::size_t> Dataset::columns_of(const Page& page) const {
  if (is_empty_) return {};
  constexpr std::size_t kRowsPerLook = 4096;
  const auto has_cell = [&](std::size_t column) {
    const auto is_filled = [](const ShownRow& row) { return !row.front().text.empty(); };
    bool found = false;
    page.in_batches(kRowsPerLook, [&](std::span<const Id> ids) {
      found = found || std::ranges::any_of(show_rows(ids, {&column, 1}), is_filled);
    });
    return found;
  };
  const std::vector<std::size_t> repeated = repeated_columns(page);
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < names_.size(); ++column) {
    if (std::ranges::binary_search(repeated, column)) continue;
    if (!names_[column].empty() || has_cell(column)) columns.push_back(column);
  }
  return columns;
}

std::vector<Field> Dataset::fields_of(std::span<const std::size_t> columns) const {
  std::vector<std::string> names;
  for (const std::size_t column : columns) names.push_back(names_[column]);
  const auto fields_in = [&names](const auto& table) {
    std::vector<Field> fields;
    fields.reserve(names.size());
    for (const std::string& name : names) fields.push_back(table.field(name));
    return fields;
  };
  return file_ ? fields_in(detail::FileQuery{*file_, {}, names}.load({})) : with_table(fields_in);
}

std::vector<Record> Dataset::values_of(std::span<const Id> ids,
                                       std::span<const std::size_t> columns) const {
  if (is_empty_) return {};
  if (file_) return file_->values(rows_of(ids), columns);
  const auto& table = std::get<FrozenTable>(*table_);
  std::vector<Record> records(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    for (const std::size_t column : columns)
      records[row].push_back(table.get(ids[row], names_[column]).value_or(Value{}));
  }
  return records;
}

std::vector<ShownRow> Dataset::show_rows(std::span<const Id> ids,
                                         std::span<const std::size_t> columns, Typing typing,
                                         std::string_view time_zone) const {
  if (is_empty_) return {};
  if (!file_) return show_stored_rows(ids, columns, time_zone);
  const std::vector<std::uint32_t> rows = rows_of(ids);
  std::vector<std::vector<Cell>> cells = file_->cells(rows, columns);
  std::vector<std::size_t> typed;
  std::vector<std::size_t> slots(columns.size(), SIZE_MAX);
  for (std::size_t i = 0; i < columns.size() && typing != Typing::nowhere; ++i) {
    const auto needs_type = [=](const std::vector<Cell>& row) {
      return row[i].form == Cell::Form::plain &&
             (typing == Typing::everywhere || runs_as_formula(row[i].text));
    };
    if (std::ranges::none_of(cells, needs_type)) continue;
    slots[i] = typed.size();
    typed.push_back(columns[i]);
  }
  const std::vector<Record> values =
      typed.empty() ? std::vector<Record>{} : file_->values(rows, typed);
  std::vector<ShownRow> shown(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    shown[row].reserve(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i)
      shown[row].push_back(
          show(std::move(cells[row][i]), slots[i] != SIZE_MAX ? &values[row][slots[i]] : nullptr));
  }
  return shown;
}

std::vector<ShownRow> Dataset::show_stored_rows(std::span<const Id> ids,
                                                std::span<const std::size_t> columns,
                                                std::string_view time_zone) const {
  const auto& table = std::get<FrozenTable>(*table_);
  std::vector<ShownRow> shown(ids.size(), ShownRow(columns.size()));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Field& field = table.fields()[columns[i]];
    // Where JSON's null would read as an explicit one, a missing value is left out instead.
    std::optional<bool> has_nulls;
    for (std::size_t row = 0; row < ids.size(); ++row) {
      const Value value = *table.get(ids[row], field.name);
      if (value.is_missing() && !has_nulls) {
        has_nulls = table.find_one(attr(field.name).is_null() && !attr(field.name).is_missing())
                        .has_value();
      }
      if (!value.is_missing() || !*has_nulls) shown[row][i] = show(value, field.type, time_zone);
    }
    if (holds_times(field)) even_out_times(shown, i);
  }
  return shown;
}

std::optional<std::string> Dataset::column_without_offsets() const {
  if (!file_ || is_empty_) return std::nullopt;
  return with_table([this](const auto& table) -> std::optional<std::string> {
    for (const Field& field : table.fields()) {
      const std::optional<Id> first =
          holds_times(field) ? find_one(!attr(field.name).is_null()) : std::nullopt;
      if (!first) continue;
      const std::size_t column = column_number(field.name);
      const std::string cell = file_->cells({&first->row, 1}, {&column, 1}).front().front().text;
      const std::size_t clock = std::min(cell.find(':'), cell.size());
      if (cell.find_first_not_of("0123456789:.,\" APM]", clock) == std::string::npos)
        return field.name;
    }
    return std::nullopt;
  });
}

void Dataset::verify() const {
  if (!file_) std::get<FrozenTable>(*table_).verify();
}

}  // namespace tamis::cli
