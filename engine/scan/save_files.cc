#include "engine/scan/save_files.h"

#include <utility>

#include <tamis/detail/parallel.h>

#include "engine/scan/spilled_columns.h"
#include "engine/scan/table_scan.h"
#include "storage/frozen/frozen_store.h"

namespace tamis::detail {

SavedTable save_files(const FileSet& files, const std::string& path, const LoadOptions& options) {
  if (files.is_in_memory() || files.is_empty()) {
    const FrozenTable table = freeze_table(files, options);
    table.save(path);
    return {table.size(), {table.fields().begin(), table.fields().end()}};
  }
  SavedTable saved;
  with_threads(options.threads, [&] {
    SpilledColumns spilled{path};
    LoadedColumns loaded = scan_columns(files, nullptr, options, spilled, [](auto /*columns*/) {});
    const Schema schema{std::move(loaded.fields), options.composites};
    FrozenStore::save_by_attribute(path, loaded.rows, schema,
                                   [&](std::size_t field) { return spilled.read(field); });
    saved = {loaded.rows, {schema.fields().begin(), schema.fields().end()}};
  });
  return saved;
}

}  // namespace tamis::detail
