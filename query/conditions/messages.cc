#include "query/conditions/messages.h"

#include <algorithm>
#include <cstdint>

#include <fmt/core.h>

#include <tamis/error.h>

#include "storage/base/text/characters.h"
#include "storage/base/text/quoting.h"

namespace tamis::detail {
namespace {

/// The most characters shown of one text, and on each side of a caret.
constexpr std::size_t kShownCharacters = 48;

/// Whether a terminal would act on the character, or show nothing for it.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0xA0) || (code >= 0x200B && code <= 0x200F) ||
         (code >= 0x2028 && code <= 0x202E) || (code >= 0x2060 && code <= 0x206F) || code == 0xFEFF;
}

std::string escape(std::string_view text) {
  std::string escaped;
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, bytes] = character_at(text, at);
    if (code == '\t' || code == '\n' || code == '\r') {
      escaped += code == '\t' ? "\\t" : code == '\n' ? "\\n" : "\\r";
    } else if (!is_control(code) && code < kStrayByte) {
      escaped += text.substr(at, bytes);
    } else if (bytes == 1) {
      escaped += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[at]));
    } else {
      escaped += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(code));
    }
    at += bytes;
  }
  return escaped;
}

/// Like `shorten`, but keeps the end.
std::string shorten_from_left(std::string_view text) {
  std::size_t start = text.size();
  for (std::size_t count = 0; count < kShownCharacters && start > 0; ++count) {
    start = previous_character(text, start);
  }
  return fmt::format("{}{}", start > 0 ? "..." : "", escape(text.substr(start)));
}

}  // namespace

std::string shorten(std::string_view text) {
  std::size_t end = 0;
  for (std::size_t count = 0; count < kShownCharacters && end < text.size(); ++count) {
    end += character_at(text, end).bytes;
  }
  return escape(text.substr(0, end)) + (end < text.size() ? "..." : "");
}

std::string show_name(std::string_view name) { return in_quotes(shorten(name), '"'); }

QueryError query_error(std::string_view problem, const std::string* source, std::size_t position) {
  if (source == nullptr) return QueryError(escape(problem));

  const std::string_view text = *source;
  position = std::min(position, text.size());
  std::string_view before = text.substr(0, position);
  const auto line = std::count(before.begin(), before.end(), '\n') + 1;
  if (line > 1) before.remove_prefix(before.rfind('\n') + 1);
  const std::string_view after = text.substr(position, text.find('\n', position) - position);

  const bool one_line = text.find('\n') == std::string_view::npos;
  const std::string lead = shorten_from_left(before);
  return QueryError(
      fmt::format("{}\nat {}column {}:\n  {}{}\n  {}^", escape(problem),
                  one_line ? "" : fmt::format("line {}, ", line), count_characters(before) + 1,
                  lead, shorten(after), std::string(count_characters(lead), ' ')),
      position);
}

void refuse_query(std::string_view problem, const std::string* source, std::size_t position) {
  throw query_error(problem, source, position);
}

}  // namespace tamis::detail
