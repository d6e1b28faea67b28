#include "storage/values/uuid.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include "storage/base/text/words.h"

namespace tamis::detail {

std::optional<std::string> parse_uuid(std::string_view text) {
  constexpr std::string_view kUrn = "urn:uuid:";
  if (is_word(text.substr(0, kUrn.size()), kUrn)) text.remove_prefix(kUrn.size());
  if (text.starts_with('{') && text.ends_with('}')) text = text.substr(1, text.size() - 2);
  if (text.size() != 32 && text.size() != 36) return std::nullopt;
  std::string digits{text};
  std::erase(digits, '-');
  if (digits.size() != 32 || !std::ranges::all_of(digits, absl::ascii_isxdigit))
    return std::nullopt;
  std::string bytes(16, '\0');
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bytes[i] = static_cast<char>(std::stoi(digits.substr(2 * i, 2), nullptr, 16));
  }
  return bytes;
}

std::string format_uuid(std::string_view bytes) {
  if (bytes.size() != 16) return std::string{bytes};
  std::string text = absl::BytesToHexString({bytes.data(), bytes.size()});
  for (const std::size_t at : {8, 13, 18, 23}) text.insert(at, 1, '-');
  return text;
}

}  // namespace tamis::detail
