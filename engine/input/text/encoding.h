// From a file's bytes to UTF-8 text.
#pragma once

#include <string>
#include <string_view>

#include <tamis/read_options.h>

#include "engine/input/text/text_store.h"

namespace tamis::detail {

/// Says what to do about text in an unknown encoding.
std::string unknown_encoding();

/// Unpacks and converts it into the store, if it needs that. Throws FormatError for content that is
/// not text.
FileText decode(FileText bytes, const ReadOptions& options, TextStore& store);

/// Whether a file that starts so must be decompressed or converted as a whole before it can be
/// parsed.
bool needs_conversion(std::string_view start, const ReadOptions& options);

/// The text without a byte-order mark, or the Markdown fence around it. Throws FormatError if it is
/// binary.
TextRange content_of(const FileText& file);

}  // namespace tamis::detail
