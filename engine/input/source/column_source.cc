#include "engine/input/source/column_source.h"

#include "query/conditions/messages.h"
#include "query/syntax/names.h"

namespace tamis::detail {

std::size_t ColumnSource::column_named(std::string_view name, const std::string* source,
                                       std::size_t position) const {
  if (const std::optional<std::size_t> column = find_name(names(), name)) return *column;
  refuse_query(explain_unknown_name(names(), name), source, position);
}

}  // namespace tamis::detail
