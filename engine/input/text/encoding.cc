#include "engine/input/text/encoding.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <memory>
#include <utility>

#include <fmt/core.h>
#include <iconv.h>

#include <tamis/detail/parallel.h>

#include "engine/input/text/gzip.h"
#include "engine/input/text/legacy_text.h"
#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/base/geometry.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

using namespace std::string_view_literals;

struct FileSignature {
  std::string_view start;
  std::string_view meaning;
};

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

constexpr FileSignature kWideMarks[] = {{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                        {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                        {"\xFF\xFE", "UTF-16LE"},
                                        {"\xFE\xFF", "UTF-16BE"}};

constexpr FileSignature kOtherContent[] = {
    {"\x1F\x8B", "gzip data compressed twice; unpack it once first"},
    {"\xFD\x37zXZ", "xz data; unpack it first, as in: xz -dc FILE | tamis query - ..."},
    {"\x28\xB5\x2F\xFD", "Zstandard data; unpack it first"},
    {"BZh91AY&SY", "bzip2 data; unpack it first"},
    {"\x89TAMIS", "a .tamis file, which is opened alone and by its path"},
    {"PK\x03\x04", "a ZIP archive or a workbook; save it as CSV"},
    {"\xD0\xCF\x11\xE0", "a workbook; save it as CSV"},
    {"PAR1\x15", "a Parquet file; save it as CSV"},
};

/// The encoding to convert from, or nothing for UTF-8 and for text that does not say.
std::string_view encoding_of(std::string_view start, const ReadOptions& options) {
  for (const FileSignature& mark : kWideMarks) {
    if (start.starts_with(mark.start)) return mark.meaning;
  }
  if (start.starts_with(kUtf8Mark)) return {};
  if (!options.encoding.empty()) return options.encoding;
  if (start.size() < 4) return {};
  const auto is_ascii = [&](std::size_t i) { return static_cast<signed char>(start[i]) > 0; };
  if (is_ascii(0) && start[1] == 0 && is_ascii(2) && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && is_ascii(1) && start[2] == 0 && is_ascii(3)) return "UTF-16BE";
  return {};
}

FileBytes convert(const FileBytes& bytes, const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    bytes.refuse(fmt::format("the encoding {} is unknown; `iconv --list` gives the names",
                             show_name(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter{opened, iconv_close};
  char* in = const_cast<char*>(bytes.text().data());
  std::size_t left = bytes.text().size();
  bool is_stuck = false;
  FileBytes converted{bytes.name(), [&](std::span<char> room) {
                        char* out = room.data();
                        std::size_t spare = room.size();
                        // With no input left, this writes what a converter has held back.
                        is_stuck = iconv(opened, left != 0 ? &in : nullptr, &left, &out, &spare) ==
                                       static_cast<std::size_t>(-1) &&
                                   errno != E2BIG;
                        return room.size() - spare;
                      }};
  if (is_stuck) {
    converted.refuse(
        converted.text().data() + converted.text().size(),
        fmt::format("the text is not {}; check {}", encoding, option_name(ReadOption::encoding)));
  }
  return converted;
}

bool is_utf8_throughout(std::string_view text, unsigned threads) {
  constexpr std::size_t kSliceBytes = std::size_t{1} << 20;
  const auto start_of = [&](std::size_t slice) {
    std::size_t at = std::min(text.size(), slice * kSliceBytes);
    const std::size_t most = std::min(text.size(), at + 3);
    while (at != 0 && at < most && (text[at] & 0xC0) == 0x80) ++at;
    return at;
  };
  std::atomic<bool> valid = true;
  const auto check = [&](std::size_t slice) {
    const std::size_t start = start_of(slice);
    if (!is_utf8(text.substr(start, start_of(slice + 1) - start))) valid = false;
  };
  parallel_for(ceil_div(text.size(), kSliceBytes), check, threads);
  return valid;
}

std::string_view without_fence(std::string_view text) {
  std::string_view inside = trimmed(text);
  if (!inside.starts_with("```")) return text;
  take_line(inside);
  if (!inside.ends_with("\n```") && !inside.ends_with("\r```")) return text;
  return inside.substr(0, inside.size() - 3);
}

}  // namespace

bool FileText::is_unreadable(std::string_view part) const {
  return has_replacements && part.find(kReplacement) != std::string_view::npos;
}

std::string unknown_encoding() {
  return "is neither UTF-8 nor Windows-1252; name the file's encoding with " +
         option_name(ReadOption::encoding);
}

bool needs_conversion(std::string_view start, const ReadOptions& options) {
  return is_gzip(start) || !encoding_of(start, options).empty() || start.starts_with("```");
}

FileText decode(FileBytes bytes, const ReadOptions& options) {
  if (is_gzip(bytes.text())) bytes = gunzip(bytes);
  const std::string encoding{encoding_of(bytes.text(), options)};
  if (!encoding.empty()) return {convert(bytes, encoding)};
  const std::string_view content = content_of(bytes);
  if (is_utf8_throughout(content, options.threads)) return {std::move(bytes)};

  const bool is_marked = bytes.text().starts_with(kUtf8Mark);
  const RepairedText repaired = repair_text(bytes.text().substr(is_marked ? kUtf8Mark.size() : 0));
  if (repaired.used_windows_1252 && options.on_note) {
    options.on_note(fmt::format("{} is not UTF-8, and was read as Windows-1252; {} names another",
                                bytes.name(), option_name(ReadOption::encoding)));
  }
  return {{bytes.name(), repaired.utf8}, repaired.has_replacements};
}

std::string_view content_of(const FileBytes& bytes) {
  std::string_view text = bytes.text();
  for (const FileSignature& other : kOtherContent) {
    if (text.starts_with(other.start)) {
      bytes.refuse(fmt::format("expected text but found {}", other.meaning));
    }
  }
  // A zero byte elsewhere is part of a cell. One at the end is what a crash or a full disk leaves.
  std::string_view start = text.substr(0, 4096);
  if (take_line(start).find('\0') != std::string_view::npos || text.ends_with('\0')) {
    bytes.refuse(
        text.data() + text.find('\0'),
        "expected text but found a zero byte, so the file is binary or damaged, or needs " +
            option_name(ReadOption::encoding));
  }
  if (text.starts_with(kUtf8Mark)) text.remove_prefix(kUtf8Mark.size());
  return without_fence(text);
}

}  // namespace tamis::detail
