// The commands that make and inspect index files.
#pragma once

#include <string>

#include "arguments.h"

namespace tamis::cli {

/// By its first bytes; or by its name, so that a damaged one is not taken for CSV.
bool is_tamis_file(const std::string& path);

void run(const BuildCommand& command);
void run(const InfoCommand& command);
void run(const VerifyCommand& command);
void run(const KeysBuildCommand& command);
void run(const KeysGetCommand& command);

}  // namespace tamis::cli
