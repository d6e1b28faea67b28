#include <algorithm>
#include <optional>
#include <utility>

#include <tamis/data_file.h>
#include <tamis/detail/parallel.h>

#include "engine/input/file_set.h"
#include "engine/input/loaded_columns.h"
#include "query/conditions/messages.h"
#include "query/syntax/expression.h"

namespace tamis {
namespace {

using detail::LoadedColumns;

/// The columns to load, each once, in order of first mention.
class ColumnChoice {
 public:
  ColumnChoice(const detail::FileSet& files, const LoadOptions& options)
      : files_(files), options_(options), uses_(files.names().size()) {
    for (const std::string& name : options.columns) add_named(name);
  }

  /// Takes every column, unless the options name some.
  ColumnChoice& or_all() {
    if (!options_.columns.empty()) return *this;
    const bool has_room = files_.has_room_for(uses_.size());
    for (std::size_t column = 0; column < uses_.size(); ++column) {
      if (has_room || !files_.is_within_arrays(column)) add(column, Use::implied);
    }
    if (columns_.size() < uses_.size()) {
      files_.note("left out the members of objects in arrays, which would fill too many cells");
    }
    return *this;
  }

  ColumnChoice& and_used_by(const Query& query) {
    detail::for_each_condition(query, [this](const detail::Condition& condition) {
      add_named(condition.name, condition.source.get(), condition.position);
    });
    return *this;
  }

  LoadedColumns load() {
    if (files_.is_empty()) return without_records();
    std::vector<Kind> kinds(uses_.size(), options_.indexed.empty() ? options_.kind : scanned);
    for (const std::string& name : options_.indexed) {
      const std::size_t column = files_.column_named(name);
      kinds[column] = options_.kind;
      if (uses_[column] != Use::none) uses_[column] = Use::named;
    }
    LoadedColumns loaded;
    std::vector<detail::TypedColumn> typed;
    detail::with_threads(options_.threads, [&] {
      typed = files_.read(columns_);
      loaded.rows = files_.rows();
    });
    if (loaded.rows == 0) files_.note("the input has a header but no records");
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!admits(columns_[i], typed[i])) continue;
      loaded.fields.emplace_back(files_.names()[columns_[i]], typed[i].type, kinds[columns_[i]]);
      loaded.fields.back().logical = typed[i].logical;
      loaded.fields.back().many = typed[i].many;
      loaded.batch.push_back(std::move(typed[i].values));
    }
    return loaded;
  }

 private:
  enum class Use : std::uint8_t { none, implied, named };

  void add(std::size_t column, Use use) {
    if (std::exchange(uses_[column], use) == Use::none) columns_.push_back(column);
  }

  void add_named(const std::string& name, const std::string* source = nullptr,
                 std::size_t position = 0) {
    if (!files_.is_empty()) {
      add(files_.column_named(name, source, position), Use::named);
    } else if (std::ranges::find(names_without_records_, name) == names_without_records_.end()) {
      names_without_records_.push_back(name);
    }
  }

  LoadedColumns without_records() const {
    LoadedColumns loaded;
    for (const std::string& name : names_without_records_) {
      loaded.fields.emplace_back(name, Type::empty, scanned);
      loaded.batch.emplace_back();
    }
    return loaded;
  }

  bool admits(std::size_t column, const detail::TypedColumn& typed) const {
    const std::string& name = files_.names()[column];
    const bool is_implied = uses_[column] == Use::implied;
    // What spreadsheets leave when they end each line with a few commas.
    if (is_implied && name.empty() && typed.type == Type::empty) return false;
    std::optional<FormatError> refusal = files_.fault_of_name(column);
    if (!refusal) refusal = typed.refusal;
    if (!refusal) return true;
    if (is_implied && options_.on_refusal) {
      options_.on_refusal(name, *refusal);
    } else if (is_implied && files_.is_within_arrays(column)) {
      // Nothing is lost, since the array's own column has the text.
      files_.note("left out " + detail::show_name(name) + ": " + refusal->what());
    } else {
      throw FormatError(*refusal);
    }
    return false;
  }

  const detail::FileSet& files_;
  const LoadOptions& options_;
  std::vector<std::size_t> columns_;
  std::vector<Use> uses_;  // For each column of the files.
  /// In input with no records, any name is a column with no values.
  std::vector<std::string> names_without_records_;
};

}  // namespace

DataFile::DataFile(std::shared_ptr<const detail::FileSet> content) : content_(std::move(content)) {}

DataFile DataFile::open(const std::string& path, const ReadOptions& options) {
  return open(std::span{&path, 1}, options);
}

DataFile DataFile::open(std::span<const std::string> paths, const ReadOptions& options) {
  if (paths.empty()) throw IoError("expected at least one file to read");
  std::vector<detail::FileBytes> files;
  files.reserve(paths.size());
  for (const std::string& path : paths) files.emplace_back(path, options.threads);
  return DataFile{std::make_shared<const detail::FileSet>(std::move(files), options)};
}

const std::vector<std::string>& DataFile::column_names() const noexcept {
  return content_->names();
}

std::size_t DataFile::column_number(std::string_view name) const {
  const std::size_t column = content_->column_named(name);
  if (const std::optional<FormatError> fault = content_->fault_of_name(column)) {
    throw FormatError(*fault);
  }
  return column;
}

Table DataFile::load(const LoadOptions& options) const {
  return ColumnChoice{*content_, options}.or_all().load().table(options.threads);
}

Table DataFile::load_for(const Query& query, const LoadOptions& options) const {
  return ColumnChoice{*content_, options}.and_used_by(query).load().table(options.threads);
}

FrozenTable DataFile::freeze(const LoadOptions& options) const {
  return ColumnChoice{*content_, options}.or_all().load().frozen(options.threads);
}

std::vector<std::vector<Cell>> DataFile::cells(std::span<const std::uint32_t> rows,
                                               std::span<const std::size_t> columns) const {
  return content_->cells(rows, columns);
}

std::vector<Record> DataFile::values(std::span<const std::uint32_t> rows,
                                     std::span<const std::size_t> columns) const {
  return content_->values(rows, columns);
}

}  // namespace tamis
