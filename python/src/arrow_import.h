#pragma once

#include <tamis/data_file.h>

#include "shared_table.h"

namespace tamis::python {

/// Builds a table from what `__arrow_c_stream__` or `__arrow_c_array__` returned, as `Build::run`
/// does. The capsules release what they hold.
AnyTable import_arrow(nb::handle exported, bool frozen, const LoadOptions& options);

}  // namespace tamis::python
