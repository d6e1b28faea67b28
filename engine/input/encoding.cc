#include "engine/input/encoding.h"

#include "storage/values/characters.h"

namespace tamis::detail {
namespace {

struct Signature {
  std::string_view start;
  std::string_view problem;
};

constexpr std::string_view kUtf16 = "expected UTF-8 text but found UTF-16; save it as UTF-8";

constexpr Signature kSignatures[] = {
    {"\xFF\xFE", kUtf16},
    {"\xFE\xFF", kUtf16},
    {"\x1F\x8B", "expected CSV text but found gzip data; unpack it first"},
    {"\xFD\x37zXZ", "expected CSV text but found xz data; unpack it first"},
    {"\x89TAMIS", "expected CSV text but found a .tamis file, which is opened by its path"},
    {"PK\x03\x04", "expected CSV text but found a ZIP archive or a workbook; save it as CSV"},
};

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

}  // namespace

bool is_ascii(std::string_view bytes) {
  unsigned char bits = 0;
  for (const char byte : bytes) bits |= static_cast<unsigned char>(byte);
  return bits < 0x80;
}

bool is_utf8(std::string_view bytes) {
  bool valid = true;
  for_each_character(bytes, [&valid](char32_t code) { valid &= code < kStrayByte; });
  return valid;
}

std::string_view plain_text(const FileBytes& file) {
  std::string_view text = file.text();
  for (const Signature& signature : kSignatures) {
    if (text.starts_with(signature.start)) file.refuse(&text.front(), signature.problem);
  }
  if (const std::size_t zero = text.find('\0'); zero != std::string_view::npos) {
    file.refuse(&text[zero],
                "expected text but found a zero byte, so the file is binary, damaged or UTF-16; "
                "save it as UTF-8 CSV");
  }
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  return text;
}

}  // namespace tamis::detail
