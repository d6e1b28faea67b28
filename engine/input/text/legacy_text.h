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

/// Reads the bytes that are not UTF-8 as Windows-1252 where that gives Western words, and replaces
/// them where it does not, as for Cyrillic or East Asian code pages.
RepairedText repair_text(std::string_view bytes);

bool is_utf8(std::string_view bytes);

}  // namespace tamis::detail
