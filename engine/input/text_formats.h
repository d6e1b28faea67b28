// The list of text formats.
#pragma once

#include <cstddef>
#include <memory>

#include <tamis/read_options.h>

#include "engine/input/text/record_source.h"

namespace tamis::detail {

/// Opens the text in the first format that recognises it. Throws FormatError or LimitError.
std::unique_ptr<const RecordSource> open_records(FileText text, const ReadOptions& options,
                                                 std::size_t piece_bytes);

}  // namespace tamis::detail
