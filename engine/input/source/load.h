// From any source to a table. The contracts are those of DataFile's members.
#pragma once

#include <tamis/data_file.h>

#include "engine/input/source/column_source.h"

namespace tamis::detail {

Table load_table(const ColumnSource& source, const LoadOptions& options);
Table load_table_for(const ColumnSource& source, const Query& query, const LoadOptions& options);
/// Builds no mutable index on the way.
FrozenTable freeze_table(const ColumnSource& source, const LoadOptions& options);

}  // namespace tamis::detail
