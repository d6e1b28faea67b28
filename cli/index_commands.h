// The commands that make and inspect index files.
#pragma once

#include <tamis/table.h>

#include "arguments.h"

namespace tamis::cli {

void print_attributes(const FrozenTable& table);

void run(const BuildCommand& command);
void run(const InfoCommand& command);
void run(const VerifyCommand& command);
void run(const KeysBuildCommand& command);
void run(const KeysGetCommand& command);

}  // namespace tamis::cli
