#include "engine/input/text_formats.h"

#include <string_view>
#include <utility>

#include <tamis/detail/assert.h>

#include "engine/input/csv/csv_source.h"
#include "engine/input/json/json_outline.h"
#include "engine/input/json/json_source.h"

namespace tamis::detail {
namespace {

struct TextFormat {
  bool (*recognises)(const FileBytes& file, std::string_view content, const ReadOptions& options);
  std::unique_ptr<const RecordSource> (*open)(FileText text, const ReadOptions& options,
                                              std::size_t piece_bytes);
};

template <class Source>
constexpr TextFormat kFormatOf{Source::recognises,
                               [](FileText text, const ReadOptions& options,
                                  std::size_t piece_bytes) -> std::unique_ptr<const RecordSource> {
                                 return std::make_unique<const Source>(std::move(text), options,
                                                                       piece_bytes);
                               }};

/// CSV takes any text, so it stays last.
constexpr TextFormat kTextFormats[] = {
    kFormatOf<JsonSource>,
    kFormatOf<CsvSource>,
};

/// Enough to tell the format by.
TextWindow read_start_of_content(const FileText& text, const ReadOptions& options) {
  const TextRange content = content_of(text);
  for (std::size_t least = kWindowBytes;; least *= 2) {
    TextWindow start = text.read_start(content, least);
    if (start.end() == content.end ||
        after_json_filler(start.text, options.comment).size() > kWindowBytes / 2)
      return start;
  }
}

}  // namespace

std::unique_ptr<const RecordSource> open_records(FileText text, const ReadOptions& options,
                                                 std::size_t piece_bytes) {
  const TextWindow start = read_start_of_content(text, options);
  for (const TextFormat& format : kTextFormats) {
    if (format.recognises(*start.bytes, start.text, options)) {
      return format.open(std::move(text), options, piece_bytes);
    }
  }
  TAMIS_UNREACHABLE();
}

}  // namespace tamis::detail
