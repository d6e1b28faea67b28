// Finding the records of a JSON file, without parsing them, so that threads can.
#pragma once

#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/json/json_tables.h"
#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

/// By how the content starts, or else by the file's name. A given delimiter means CSV.
bool is_json(const FileBytes& file, std::string_view content, const ReadOptions& options);

/// Whether the content starts with an object on a line of its own, and has more after it.
bool starts_as_json_lines(std::string_view content);

/// The lines that are neither blank nor comments.
std::vector<std::string_view> json_lines(std::string_view text, std::string_view comment = {});
std::vector<std::string_view> json_lines(std::string_view text, std::string_view comment,
                                         char line_end);

/// The content from its first value on.
std::string_view start_of_json(std::string_view content, const ReadOptions& options);

/// What a refusal says that it expected in an array.
inline constexpr std::string_view kJsonRecord = "an object, as each record must be";

/// The objects of the file one after another, the items of an array, those of an object's only
/// array of objects, or the rows of a table. Throws FormatError or LimitError.
JsonRecords find_json_records(const FileBytes& file, std::string_view content,
                              const ReadOptions& options);

/// The same for a caller that needs the records to lie in the file, so a table is refused.
std::vector<std::string_view> json_records(const FileBytes& file, std::string_view content,
                                           const ReadOptions& options);

}  // namespace tamis::detail
