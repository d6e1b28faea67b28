// From any source to a table. The contracts are those of DataFile's members.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include <tamis/data_file.h>

#include "engine/input/source/column_source.h"

namespace tamis::detail {

/// The columns that a load admits, with their positions in the source.
struct LoadedColumns {
  Table table(const LoadOptions& wanted) &&;
  FrozenTable frozen(const LoadOptions& wanted) &&;

  std::size_t rows = 0;
  std::vector<std::size_t> columns;
  std::vector<Field> fields;
  Batch batch;
};

/// Takes all but the values from the column.
Field take_field(std::string name, TypedColumn& column, Kind kind);

/// Chooses the columns as `load_table_for` does, or with no query as `load_table`, and has `read`
/// give them in place of the source. It is not called if the source is empty.
LoadedColumns load_columns(const ColumnSource& source, const LoadOptions& options,
                           const Query* query,
                           const std::function<TypedColumns(std::span<const std::size_t>)>& read);

Table load_table(const ColumnSource& source, const LoadOptions& options);
Table load_table_for(const ColumnSource& source, const Query& query, const LoadOptions& options);
/// Builds no mutable index on the way.
FrozenTable freeze_table(const ColumnSource& source, const LoadOptions& options);

}  // namespace tamis::detail
