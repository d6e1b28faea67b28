// Answers as tables, and as .tamis files.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <tamis/table.h>

#include "dataset.h"

namespace tamis::cli {

/// A field for computed values, which it may convert to suit that. With `is_exact`, it throws
/// LimitError rather than round one.
Field field_for_figures(std::string name, std::vector<Value>& values, bool is_exact);

/// These two index every column, as `tamis build` does, and tell what they wrote.
void save_table(const std::string& path, const Table& table);
void save_rows(const std::string& path, const Dataset& data, const Options& options,
               const Page& page, std::span<const Operand> selected);

void note_saved(const std::string& path, std::size_t rows, std::size_t attributes);

}  // namespace tamis::cli
