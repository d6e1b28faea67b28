// Finding the records of a JSON file, without parsing them, so that threads can.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

/// By how the content starts, or else by the file's name. A given delimiter means CSV.
bool is_json(const FileBytes& file, std::string_view content, const ReadOptions& options);

/// Whether the content starts with an object on a line of its own, and has more after it.
bool starts_as_json_lines(std::string_view content);

/// The lines that are not blank.
std::vector<std::string_view> json_lines(std::string_view text);

/// The text of each record: the objects of the file one after another, the items of an array, or
/// those of an object's only array of objects. Throws FormatError.
std::vector<std::string_view> json_records(const FileBytes& file, std::string_view content,
                                           const ReadOptions& options);

/// The value that `text` starts with, found by its brackets and quotes; empty if it has no end.
std::string_view first_json_value(std::string_view text);

}  // namespace tamis::detail
