#pragma once

#include <string>
#include <vector>

#include <tamis/data_file.h>

#include "shared_table.h"

namespace tamis::python {

/// Builds a table from data files, as `Build::run` does, and appends the reader's notes to `notes`.
/// `reading` has the members of `ReadOptions` by name, as tamis/_read_options.py gives them.
AnyTable import_files(const std::vector<std::string>& paths, const nb::dict& reading, bool frozen,
                      const LoadOptions& options, nb::list notes);

}  // namespace tamis::python
