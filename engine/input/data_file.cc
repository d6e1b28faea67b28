#include <optional>
#include <utility>
#include <variant>

#include <tamis/data_file.h>
#include <tamis/error.h>

#include "engine/input/csv_file.h"
#include "query/syntax/expression.h"
#include "query/syntax/names.h"

namespace tamis {
namespace {

/// The columns to load, each once, in order of first mention.
class ColumnChoice {
 public:
  explicit ColumnChoice(const detail::CsvFile& file) : file_(file), chosen_(file.names().size()) {}

  void add_all() {
    for (std::size_t column = 0; column < chosen_.size(); ++column) add(column);
  }

  void add_named(const std::vector<std::string>& names) {
    for (const std::string& name : names) add(find(name, nullptr, 0));
  }

  void add_used_by(const detail::Expression& expression) {
    if (const auto* condition = std::get_if<detail::Condition>(&expression.node)) {
      add(find(condition->name, condition->source.get(), condition->position));
    } else if (const auto* negation = std::get_if<detail::Negation>(&expression.node)) {
      add_used_by(detail::Expression::of(negation->operand));
    } else {
      for (const auto* operand : flat_operands(std::get<detail::Junction>(expression.node))) {
        add_used_by(*operand);
      }
    }
  }

  void add_for(const LoadOptions& options) {
    if (options.columns.empty()) add_all();
    add_named(options.columns);
  }

  /// With `to_freeze`, the table has no indexes, and the fields to freeze it under are left there.
  Table load(const LoadOptions& options, std::vector<Field>* to_freeze = nullptr) const {
    std::vector<Kind> kinds(chosen_.size(), options.indexed.empty() ? options.kind : scanned);
    for (const std::string& name : options.indexed) kinds[find(name, nullptr, 0)] = options.kind;
    detail::TypedColumns typed = file_.read(columns_, options.threads);
    std::vector<Field> fields;
    detail::Batch batch;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::string& name = file_.names()[columns_[i]];
      // What spreadsheets leave when they end each line with a few commas.
      if (name.empty() && !typed.types[i] && options.columns.empty()) continue;
      fields.emplace_back(name, typed.types[i].value_or(Type::empty), kinds[columns_[i]]);
      batch.push_back(std::move(typed.batch[i]));
    }
    if (to_freeze != nullptr) fields = detail::unindexed(*to_freeze = fields);
    Table table{std::move(fields)};
    detail::Core& core = detail::Access::mutable_core(table);
    core.insert_many(core.next_ids(typed.rows), batch, {.threads = options.threads});
    return table;
  }

 private:
  std::size_t find(const std::string& name, const std::string* source, std::size_t position) const {
    if (const auto column = detail::find_name(file_.names(), name)) return *column;
    detail::refuse_query(detail::explain_unknown_name(file_.names(), name), source, position);
  }

  void add(std::size_t column) {
    if (!chosen_[column]) columns_.push_back(column);
    chosen_[column] = true;
  }

  const detail::CsvFile& file_;
  std::vector<std::size_t> columns_;
  std::vector<bool> chosen_;  // For each column of the file.
};

}  // namespace

DataFile::DataFile(std::shared_ptr<const detail::CsvFile> content) : content_(std::move(content)) {}

DataFile DataFile::open(const std::string& path, const ReadOptions& options) {
  return DataFile{std::make_shared<const detail::CsvFile>(detail::FileBytes{path, options.threads},
                                                          options.threads)};
}

DataFile DataFile::open(std::span<const std::string> paths, const ReadOptions& options) {
  if (paths.empty()) throw IoError("expected at least one file to read");
  if (paths.size() == 1) return open(paths.front(), options);
  return DataFile{std::make_shared<const detail::CsvFile>(
      detail::join_csv_files(paths, options.threads), options.threads)};
}

const std::vector<std::string>& DataFile::columns() const noexcept { return content_->names(); }

Table DataFile::load(const LoadOptions& options) const {
  ColumnChoice choice{*content_};
  choice.add_for(options);
  return choice.load(options);
}

FrozenTable DataFile::freeze(const LoadOptions& options) const {
  ColumnChoice choice{*content_};
  choice.add_for(options);
  std::vector<Field> fields;
  const Table columns = choice.load(options, &fields);
  return FrozenTable{detail::Access::core(columns).freeze(fields, {.threads = options.threads})};
}

Table DataFile::load_for(const Query& query, const LoadOptions& options) const {
  ColumnChoice choice{*content_};
  choice.add_named(options.columns);
  choice.add_used_by(detail::Expression::of(query));
  return choice.load(options);
}

std::vector<std::vector<std::string>> DataFile::cells(std::span<const std::uint32_t> rows) const {
  return content_->cells(rows);
}

}  // namespace tamis
