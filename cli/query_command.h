// `tamis query`.
#pragma once

#include "arguments.h"

namespace tamis::cli {

/// Prints nothing unless the whole file and the query are sound.
void run(const QueryCommand& command);

}  // namespace tamis::cli
