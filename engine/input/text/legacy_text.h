// Text that is not valid UTF-8 and does not say what it is.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace tamis::detail {

/// U+FFFD, which stands where bytes could not be read.
inline constexpr std::string_view kReplacement = "\xEF\xBF\xBD";

struct RepairedText {
  std::string utf8;
  bool used_windows_1252 = false;
  bool has_replacements = false;
};

/// How many stretches of bytes above ASCII look like each encoding.
struct EncodingEvidence {
  /// No word may be cut between the parts of a text.
  void add(std::string_view part);

  std::size_t utf8 = 0;
  std::size_t western = 0;
  std::size_t foreign = 0;
};

/// Reads the bytes that are not UTF-8 as Windows-1252 where that gives Western words, and replaces
/// them where it does not, as for Cyrillic or East Asian code pages.
RepairedText repair_text(std::string_view bytes);
/// The same for a part of a text, by the evidence of all of it.
RepairedText repair_text(std::string_view bytes, const EncodingEvidence& evidence);

bool is_utf8(std::string_view bytes);

}  // namespace tamis::detail
