// `tamis shell`.
#pragma once

#include "arguments.h"

namespace tamis::cli {

/// Answers the lines of standard input. If that is no terminal and any line fails, it throws Error
/// at the end.
void run(const ShellCommand& command);

}  // namespace tamis::cli
