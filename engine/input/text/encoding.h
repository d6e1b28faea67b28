// From a file's bytes to UTF-8 text.
#pragma once

#include <string>
#include <string_view>

#include <tamis/read_options.h>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

/// A file that has been decompressed and decoded.
struct FileText {
  FileBytes bytes;
  /// Whether U+FFFD in it marks bytes in an unknown encoding. Those are refused only when used.
  bool has_replacements = false;

  bool is_unreadable(std::string_view part) const;
};

/// Says what to do about text in an unknown encoding.
std::string unknown_encoding();

/// Throws FormatError for content that is not text.
FileText decode(FileBytes bytes, const ReadOptions& options);

/// Whether a file that starts so must be decompressed or converted as a whole before it can be
/// parsed.
bool needs_conversion(std::string_view start, const ReadOptions& options);

/// The text without a byte-order mark, or the Markdown fence around it. Throws FormatError if it is
/// binary.
std::string_view content_of(const FileBytes& bytes);

}  // namespace tamis::detail
