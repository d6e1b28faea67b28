#include "storage/base/text/characters.h"

#include <algorithm>
#include <iterator>

#include <absl/strings/ascii.h>
#include <utf8proc.h>

namespace tamis::detail {

Character first_wide_character(std::string_view text) {
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t length = utf8proc_iterate(bytes, std::ssize(text), &code);
  if (length < 0) return {kStrayByte + bytes[0], 1};
  return {static_cast<char32_t>(code), static_cast<std::size_t>(length)};
}

void append_character(char32_t code, std::string& utf8) {
  TAMIS_ASSERT(code < kStrayByte);
  utf8proc_uint8_t bytes[4];
  const utf8proc_ssize_t length = utf8proc_encode_char(static_cast<utf8proc_int32_t>(code), bytes);
  utf8.append(reinterpret_cast<const char*>(bytes), length);
}

char32_t fold_case(char32_t code) {
  if (code < 0x80) return code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
  // Which letter these two pair with depends on the language.
  if (code == U'İ' || code == U'ı' || code >= kStrayByte) return code;
  // By way of the capital, so that both small sigmas come out the same.
  return utf8proc_tolower(utf8proc_toupper(static_cast<utf8proc_int32_t>(code)));
}

void change_case(std::string_view text, Case to, std::string& out) {
  if (std::ranges::all_of(text, absl::ascii_isascii)) {
    out.resize(text.size());
    const char first = to == Case::upper ? 'a' : 'A';
    std::ranges::transform(text, out.begin(), [first](char byte) {
      return static_cast<char>(byte >= first && byte < first + 26 ? byte ^ 0x20 : byte);
    });
    return;
  }
  out.clear();
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, bytes] = character_at(text, at);
    const auto point = static_cast<utf8proc_int32_t>(code);
    if (code < 0x80 || code >= kStrayByte) {
      out += to == Case::upper ? absl::ascii_toupper(text[at]) : absl::ascii_tolower(text[at]);
    } else if (to == Case::folded) {
      append_character(fold_case(code), out);
    } else {
      append_character(to == Case::upper ? utf8proc_toupper(point) : utf8proc_tolower(point), out);
    }
    at += bytes;
  }
}

std::string_view without_white_space(std::string_view text) {
  const auto is_space_at = [&text](std::size_t at) {
    const char32_t code = character_at(text, at).code;
    if (code <= 0x85) return code == ' ' || (code >= '\t' && code <= '\r') || code == 0x85;
    const auto category = utf8proc_category(static_cast<utf8proc_int32_t>(code));
    return category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP;
  };
  while (!text.empty() && is_space_at(0)) text.remove_prefix(character_at(text, 0).bytes);
  while (!text.empty() && is_space_at(previous_character(text, text.size())))
    text = text.substr(0, previous_character(text, text.size()));
  return text;
}

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for_each_character(text, [&count](char32_t /*code*/) { ++count; });
  return count;
}

}  // namespace tamis::detail
