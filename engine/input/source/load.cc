#include "engine/input/source/load.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <tamis/detail/assert.h>

#include "query/conditions/messages.h"
#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

/// The columns to load, each once, in order of first mention.
class ColumnChoice {
 public:
  ColumnChoice(const ColumnSource& source, const LoadOptions& options)
      : source_(source), options_(options), uses_(source.names().size()) {
    for (const std::string& name : options.columns) add_named({name});
  }

  /// Takes every column, unless the options name some.
  ColumnChoice& or_all() {
    if (!options_.columns.empty()) return *this;
    const bool has_room = source_.has_room_for(uses_.size());
    for (std::size_t column = 0; column < uses_.size(); ++column) {
      if (has_room || !source_.is_within_arrays(column)) add(column, Use::implied);
    }
    if (columns_.size() < uses_.size()) {
      source_.note("left out the members of objects in arrays, which would fill too many cells");
    }
    return *this;
  }

  ColumnChoice& and_used_by(const Query& query) {
    for_each_name(query, [this](const NameUse& use) { add_named(use); });
    return *this;
  }

  LoadedColumns load(const std::function<TypedColumns(std::span<const std::size_t>)>& reader) {
    if (source_.is_empty()) return without_records();
    std::vector<Kind> kinds(uses_.size(), options_.indexed.empty() ? options_.kind : scanned);
    for (const std::string& name : options_.indexed) {
      const std::size_t column = source_.column_named({name});
      kinds[column] = options_.kind;
      if (uses_[column] != Use::none) uses_[column] = Use::named;
    }
    std::vector<bool> is_unique(uses_.size());
    for (const std::string& name : options_.unique) {
      const std::size_t column = source_.column_named({name});
      if (uses_[column] == Use::none) {
        throw ConstraintError(show_name(name) +
                              " cannot be unique, since it is not among the columns to load");
      }
      is_unique[column] = true;
      kinds[column] = options_.kind;
      uses_[column] = Use::named;
    }
    std::erase_if(columns_, [this](std::size_t column) {
      return !admits(column, source_.refusal_by_schema(column));
    });
    TypedColumns read = reader(columns_);
    TAMIS_ASSERT(read.columns.size() == columns_.size());
    LoadedColumns loaded;
    loaded.rows = read.rows;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::size_t column = columns_[i];
      TypedColumn& typed = read.columns[i];
      if (typed.is_padding && uses_[column] == Use::implied) continue;
      if (!admits(column, typed.refusal)) continue;
      loaded.columns.push_back(column);
      loaded.fields.push_back(take_field(source_.names()[column], typed, kinds[column]));
      loaded.fields.back().unique = is_unique[column];
      loaded.batch.push_back(std::move(typed.values));
    }
    return loaded;
  }

 private:
  enum class Use : std::uint8_t { none, implied, named };

  void add(std::size_t column, Use use) {
    if (std::exchange(uses_[column], use) == Use::none) columns_.push_back(column);
  }

  void add_named(const NameUse& use) {
    const std::string& name = use.name;
    if (!source_.is_empty()) {
      add(source_.column_named(use), Use::named);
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

  /// False if the column is to be left out. Throws the refusal if it may not be.
  bool admits(std::size_t column, const std::optional<FormatError>& refusal) const {
    if (!refusal) return true;
    const std::string& name = source_.names()[column];
    const bool is_implied = uses_[column] == Use::implied;
    if (is_implied && options_.on_refusal) {
      options_.on_refusal(name, *refusal);
    } else if (is_implied && source_.is_within_arrays(column)) {
      // Nothing is lost, since the array's own column has the text.
      source_.note("left out " + show_name(name) + ": " + refusal->what());
    } else {
      throw FormatError(*refusal);
    }
    return false;
  }

  const ColumnSource& source_;
  const LoadOptions& options_;
  std::vector<std::size_t> columns_;
  std::vector<Use> uses_;  // For each column of the source.
  /// In input with no records, any name is a column with no values.
  std::vector<std::string> names_without_records_;
};

LoadedColumns load_whole(const ColumnSource& source, const LoadOptions& options,
                         const Query* query) {
  return load_columns(source, options, query, [&](std::span<const std::size_t> columns) {
    return source.load(columns, options.threads);
  });
}

}  // namespace

Table LoadedColumns::table(const LoadOptions& wanted) && {
  auto made =
      Access::container_of<Table>({std::move(fields), rows, batch, {.threads = wanted.threads}});
  for (const Composite& composite : wanted.composites) made.add_composite(composite);
  return made;
}

FrozenTable LoadedColumns::frozen(const LoadOptions& wanted) && {
  auto made = Access::container_of<FrozenTable>(
      Core::frozen_of(std::move(fields), rows, std::move(batch), {.threads = wanted.threads}));
  for (const Composite& composite : wanted.composites) made = made.with_composite(composite);
  return made;
}

Field take_field(std::string name, TypedColumn& column, Kind kind) {
  Field field{std::move(name), column.type, kind};
  field.logical = column.logical;
  field.categories = std::move(column.categories);
  field.many = column.many;
  return field;
}

LoadedColumns load_columns(const ColumnSource& source, const LoadOptions& options,
                           const Query* query,
                           const std::function<TypedColumns(std::span<const std::size_t>)>& read) {
  ColumnChoice choice{source, options};
  return (query != nullptr ? choice.and_used_by(*query) : choice.or_all()).load(read);
}

Table load_table(const ColumnSource& source, const LoadOptions& options) {
  return load_whole(source, options, nullptr).table(options);
}

Table load_table_for(const ColumnSource& source, const Query& query, const LoadOptions& options) {
  return load_whole(source, options, &query).table(options);
}

FrozenTable freeze_table(const ColumnSource& source, const LoadOptions& options) {
  return load_whole(source, options, nullptr).frozen(options);
}

}  // namespace tamis::detail
