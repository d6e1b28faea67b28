#include "engine/input/text/encoding.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <memory>
#include <utility>

#include <fmt/core.h>
#include <iconv.h>

#include <tamis/detail/parallel.h>

#include "engine/input/text/legacy_text.h"
#include "engine/input/text/packing.h"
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
    {"\x89TAMIS", "a .tamis file, which is opened alone and by its path"},
    {"\xD0\xCF\x11\xE0", "a workbook; save it as CSV"},
    {"PAR1\x15", "a Parquet file, which the Python package and its tamis command read"},
    {"ARROW1\0\0"sv, "an Arrow file, which the Python package and its tamis command read"},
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

FileText convert(const FileText& bytes, const std::string& encoding, TextStore& store) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    bytes.refuse(fmt::format("the encoding {} is unknown; `iconv --list` gives the names",
                             show_name(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter{opened, iconv_close};
  TextRange rest = bytes.all();
  bool is_stuck = false;
  const FileText converted = store.collect(bytes.name(), [&](std::span<char> room) {
    char* out = room.data();
    std::size_t spare = room.size();
    for (bool goes_on = true; goes_on && spare == room.size();) {
      const TextWindow window = bytes.read_start(rest, kWindowBytes / 4);
      char* in = const_cast<char*>(window.text.data());
      std::size_t left = window.text.size();
      // With no input left, this writes what a converter has held back.
      const bool failed = iconv(opened, left != 0 ? &in : nullptr, &left, &out, &spare) ==
                          static_cast<std::size_t>(-1);
      is_stuck = failed && errno != E2BIG && (errno != EINVAL || window.end() == rest.end);
      goes_on = !is_stuck && !window.text.empty();
      rest.begin = window.offset_of(in);
    }
    return room.size() - spare;
  });
  if (is_stuck) {
    converted.refuse(converted.size(), fmt::format("the text is not {}; check {}", encoding,
                                                   option_name(ReadOption::encoding)));
  }
  return converted;
}

bool is_utf8_throughout(const FileText& file, TextRange range, unsigned threads) {
  constexpr std::size_t kSliceBytes = kWindowBytes / 4;
  constexpr std::size_t kMostTrailing = 3;
  std::atomic<bool> valid = true;
  const auto check = [&](std::size_t slice) {
    if (!valid) return;
    const TextOffset begin = range.begin + slice * kSliceBytes;
    const TextWindow window =
        file.read({begin, std::min(range.end, begin + kSliceBytes + kMostTrailing)});
    const auto next_character = [&, text = window.text](std::size_t at) {
      const std::size_t most = std::min(text.size(), at + kMostTrailing);
      while (at < most && (text[at] & 0xC0) == 0x80) ++at;
      return at;
    };
    const std::size_t start = slice == 0 ? 0 : next_character(0);
    if (!is_utf8(window.text.substr(start, next_character(kSliceBytes) - start))) valid = false;
  };
  parallel_for(ceil_div(range.size(), kSliceBytes), check, threads);
  return valid;
}

FileText repair(const FileText& bytes, TextRange range, const ReadOptions& options,
                TextStore& store) {
  EncodingEvidence evidence;
  for (TextRange rest = range; rest.size() != 0;) {
    const TextWindow window = bytes.read_words(rest);
    evidence.add(window.text);
    rest.begin = window.end();
  }
  RepairedText part;
  std::size_t given = 0;
  FileText text = store.collect(bytes.name(), [&](std::span<char> room) {
    if (given == part.utf8.size() && range.size() != 0) {
      const TextWindow window = bytes.read_words(range);
      RepairedText next = repair_text(window.text, evidence);
      part = {std::move(next.utf8), part.used_windows_1252 || next.used_windows_1252,
              part.has_replacements || next.has_replacements};
      given = 0;
      range.begin = window.end();
    }
    const std::size_t count = part.utf8.copy(room.data(), room.size(), given);
    given += count;
    return count;
  });
  if (part.used_windows_1252 && options.on_note) {
    options.on_note(fmt::format("{} is not UTF-8, and was read as Windows-1252; {} names another",
                                bytes.name(), option_name(ReadOption::encoding)));
  }
  text.has_replacements = part.has_replacements;
  return text;
}

/// How much of each end of a file on disk shows what kind it is.
constexpr std::size_t kEdgeBytes = std::size_t{1} << 16;

TextRange without_fence(const FileText& file, TextRange range) {
  const TextWindow head = file.read_start(range, kEdgeBytes);
  std::string_view start = trimmed(head.text);
  if (!start.starts_with("```")) return range;
  take_line(start);
  const TextOffset begin = head.offset_of(start.data());
  const TextWindow tail = file.read_end({begin, range.end}, kEdgeBytes);
  const std::string_view end = tail.text.substr(0, tail.text.find_last_not_of(" \t\r\n") + 1);
  if (!end.ends_with("\n```") && !end.ends_with("\r```")) return range;
  return {begin, tail.offset + end.size() - 3};
}

}  // namespace

std::string unknown_encoding() {
  return "is neither UTF-8 nor Windows-1252; name the file's encoding with " +
         option_name(ReadOption::encoding);
}

bool needs_conversion(std::string_view start, const ReadOptions& options) {
  return packing_of(start) || !encoding_of(start, options).empty() || start.starts_with("```");
}

FileText decode(FileText bytes, const ReadOptions& options, TextStore& store) {
  if (const auto packing = packing_of(bytes.read_start(bytes.all(), kEdgeBytes).text))
    bytes = unpack(bytes, *packing, store);
  const TextWindow head = bytes.read_start(bytes.all(), kEdgeBytes);
  const std::string encoding{encoding_of(head.text, options)};
  if (!encoding.empty()) return convert(bytes, encoding, store);
  if (is_utf8_throughout(bytes, content_of(bytes), options.threads)) return bytes;
  return repair(bytes, {head.text.starts_with(kUtf8Mark) ? kUtf8Mark.size() : 0, bytes.size()},
                options, store);
}

TextRange content_of(const FileText& file) {
  const TextWindow head = file.read_start(file.all(), kEdgeBytes);
  if (const std::optional<Packing> packing = packing_of(head.text))
    refuse_packed_twice(file, *packing);
  for (const FileSignature& other : kOtherContent) {
    if (head.text.starts_with(other.start))
      file.refuse(fmt::format("expected text but found {}", other.meaning));
  }
  constexpr std::size_t kTarMarkOffset = 257;
  if (head.text.size() > kTarMarkOffset && head.text.substr(kTarMarkOffset - 1, 6) == "\0ustar"sv)
    file.refuse(
        "expected text but found a tar archive; unpack it, as in: tar -xOf FILE NAME | tamis query "
        "- ...");
  // A zero byte elsewhere is part of a cell. One at the end is what a crash or a full disk leaves.
  std::string_view start = head.text.substr(0, 4096);
  if (take_line(start).find('\0') != std::string_view::npos ||
      file.read_end(file.all(), 1).text.ends_with('\0')) {
    file.refuse(file.find('\0', file.all()),
                "expected text but found a zero byte, so the file is binary or damaged, or needs " +
                    option_name(ReadOption::encoding));
  }
  return without_fence(file,
                       {head.text.starts_with(kUtf8Mark) ? kUtf8Mark.size() : 0, file.size()});
}

}  // namespace tamis::detail
