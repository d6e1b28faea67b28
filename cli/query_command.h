// `tamis query`.
#pragma once

#include "arguments.h"

namespace tamis::cli {

void run(const QueryCommand& command);

}  // namespace tamis::cli
