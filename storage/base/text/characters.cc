#include "storage/base/text/characters.h"

#include <iterator>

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

}  // namespace tamis::detail
