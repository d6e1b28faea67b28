#include "engine/input/source/column_source.h"

#include "query/syntax/names.h"

namespace tamis::detail {

std::size_t ColumnSource::column_named(const NameUse& use) const {
  if (const std::optional<std::size_t> column = find_name(names(), use.name)) return *column;
  refuse_unknown_name(names(), use);
}

}  // namespace tamis::detail
