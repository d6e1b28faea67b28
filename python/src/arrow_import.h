#pragma once

#include <tamis/data_file.h>

#include "shared_table.h"

namespace tamis::python {

/// Builds a table from what `__arrow_c_stream__` or `__arrow_c_array__` returned, as `Build::run`
/// does. The capsules release what they hold. It enters the origin of each column in `origins`: see
/// `detail::arrow_origins`.
AnyTable import_arrow(nb::handle exported, bool frozen, const LoadOptions& options,
                      const nb::dict& origins);

}  // namespace tamis::python
