#pragma once

#include <string>

#include <tamis/data_file.h>

#include "engine/input/file_set.h"

namespace tamis::detail {

/// As `DataFile::save`.
SavedTable save_files(const FileSet& files, const std::string& path, const LoadOptions& options);

}  // namespace tamis::detail
