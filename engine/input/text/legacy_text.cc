#include "engine/input/text/legacy_text.h"

#include <algorithm>

#include <simdjson.h>

#include "storage/base/text/characters.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

/// Bytes 0x80 to 0x9F, with 0 for those that are undefined; the rest have their own codes.
constexpr std::u16string_view kWindows1252{u"€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ", 32};

char16_t western_code(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code < 0xA0 ? kWindows1252[code - 0x80] : char16_t{code};
}

bool is_high(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

/// A stretch of bytes above ASCII, and whether ASCII letters touch it.
struct HighRun {
  std::string_view bytes;
  bool follows_letter;
  bool precedes_letter;

  bool is_defined() const { return std::ranges::all_of(bytes, western_code); }

  bool looks_western() const {
    const auto is_accented = [](char byte) { return static_cast<unsigned char>(byte) >= 0xC0; };
    const auto letters = std::ranges::count_if(bytes, is_accented);
    // These are rare in Western text, and start most characters of Shift JIS.
    const bool has_lead = bytes.find_first_of("\x83\x88\x98") != std::string_view::npos ||
                          (bytes.size() > 1 && bytes.front() == '\x82');
    if (!is_defined() || has_lead || letters > 3) return false;
    if (!follows_letter && !precedes_letter) {
      return letters == 0 ||
             (letters == 1 && trimmed(bytes, "\xA0\xAB\xBB\xB1\x84\x93\x94").size() == 1);
    }
    // Signs such as these are letters in the Central European code pages.
    constexpr std::string_view kNoLetters = "\xA1\xA3\xA5\xAF\xB1\xB3\xB6\xB9\xBC\xBE\xBF";
    return !follows_letter || !precedes_letter ||
           bytes.find_first_of(kNoLetters) == std::string_view::npos;
  }
};

template <class Visit>
void for_each_high_run(std::string_view text, Visit visit) {
  for (auto at = std::ranges::find_if(text, is_high); at != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_high);
    visit(HighRun{
        {at, end}, at != text.begin() && is_letter(at[-1]), end != text.end() && is_letter(*end)});
    at = std::find_if(end, text.end(), is_high);
  }
}

void append_western(std::string_view bytes, std::string& out) {
  for (const char byte : bytes) append_character(western_code(byte), out);
}

}  // namespace

bool is_utf8(std::string_view bytes) { return simdjson::validate_utf8(bytes.data(), bytes.size()); }

void EncodingEvidence::add(std::string_view part) {
  for_each_high_run(part, [&](const HighRun& run) {
    ++(is_utf8(run.bytes) ? utf8 : run.looks_western() ? western : foreign);
  });
}

RepairedText repair_text(std::string_view bytes) {
  EncodingEvidence evidence;
  evidence.add(bytes);
  return repair_text(bytes, evidence);
}

RepairedText repair_text(std::string_view bytes, const EncodingEvidence& evidence) {
  // A few runs pass for UTF-8 in any code page, and a few for Western words.
  const bool trusts_valid = evidence.utf8 * 10 >= evidence.western + evidence.foreign;
  const bool trusts_western = evidence.western > 3 * evidence.foreign;

  RepairedText text;
  text.utf8.reserve(bytes.size() + bytes.size() / 16);
  const char* copied = bytes.data();
  for_each_high_run(bytes, [&](const HighRun& run) {
    if (trusts_valid && is_utf8(run.bytes)) return;
    text.utf8.append(copied, run.bytes.data());
    copied = run.bytes.data() + run.bytes.size();
    if (trusts_western && run.is_defined()) {
      append_western(run.bytes, text.utf8);
      text.used_windows_1252 = true;
    } else {
      text.utf8 += kReplacement;
      text.has_replacements = true;
    }
  });
  text.utf8.append(copied, bytes.data() + bytes.size());
  return text;
}

}  // namespace tamis::detail
