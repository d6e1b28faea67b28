#include "engine/input/loaded_columns.h"

#include <utility>

namespace tamis::detail {

Table LoadedColumns::table(unsigned threads) && {
  return Access::container_of<Table>({std::move(fields), rows, batch, {.threads = threads}});
}

FrozenTable LoadedColumns::frozen(unsigned threads) && {
  const Options options{.threads = threads};
  const Core columns{unindexed(fields), rows, std::exchange(batch, {}), options};
  return Access::container_of<FrozenTable>(columns.freeze(fields, options));
}

}  // namespace tamis::detail
