#include "query/syntax/lexer.h"

#include <algorithm>

#include "storage/base/text/characters.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

using Sort = Token::Sort;

constexpr std::string_view kSpaces = " \t\n\r\f\v";

bool is_digit(char32_t code) { return code >= '0' && code <= '9'; }

/// Beyond ASCII everything counts as a letter, except the spaces, quotes and operators that arrive
/// with pasted text.
bool is_word_character(char32_t code) {
  if (code < 0x80) {
    return is_letter(static_cast<char>(code)) || is_digit(code) || code == '_' || code == '.';
  }
  const bool punctuation = code >= 0x2000 && code <= 0x206F;
  const bool mathematical = code >= 0x2200 && code <= 0x22FF;
  return code > 0xA0 && code < kStrayByte && !punctuation && !mathematical && code != 0x3000 &&
         code != 0xFEFF;
}

std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const Character next = character_at(text, length);
    if (!is_word_character(next.code)) break;
    length += next.bytes;
  }
  return length;
}

/// The length of the number that the text starts with, or 0.
std::size_t number_length(std::string_view text) {
  std::size_t at = 0;
  const auto skip_one_of = [&](std::string_view bytes) {
    const bool found = at < text.size() && bytes.find(text[at]) != std::string_view::npos;
    if (found) ++at;
    return found;
  };
  const auto skip_digits = [&] {
    const std::size_t start = at;
    while (at < text.size() && is_digit(static_cast<unsigned char>(text[at]))) ++at;
    return at - start;
  };

  skip_one_of("+-");
  std::size_t digits = skip_digits();
  if (skip_one_of(".")) digits += skip_digits();
  if (digits == 0) return 0;
  const std::size_t mantissa = at;
  if (!skip_one_of("eE")) return mantissa;
  skip_one_of("+-");
  return skip_digits() > 0 ? at : mantissa;
}

/// The length up to and including the closing quote, or 0 if there is none.
std::size_t quoted_length(std::string_view text) {
  for (std::size_t at = 1; (at = text.find(text[0], at)) != std::string_view::npos; at += 2) {
    if (at + 1 == text.size() || text[at + 1] != text[0]) return at + 1;
  }
  return 0;
}

std::size_t symbol_length(std::string_view text) {
  for (const std::string_view pair : {"==", "!=", "<>", "<=", ">=", "&&", "||", "=>", "=<"}) {
    if (text.starts_with(pair)) return pair.size();
  }
  return character_at(text, 0).bytes;
}

}  // namespace

bool Token::is_reserved() const {
  return is("and") || is("or") || is("not") || is("true") || is("false");
}

std::string Token::content() const {
  if (sort != Sort::text && sort != Sort::quoted_name) return std::string(spelling);
  std::string unquoted;
  for (std::size_t at = 1; at + 1 < spelling.size(); ++at) {
    unquoted += spelling[at];
    if (spelling[at] == spelling[0]) ++at;
  }
  return unquoted;
}

Token next_token(std::string_view text, std::size_t from) {
  const std::size_t start = std::min(text.find_first_not_of(kSpaces, from), text.size());
  const std::string_view rest = text.substr(start);
  const auto token = [&](Sort sort, std::size_t length) {
    return Token{sort, rest.substr(0, length), start};
  };

  if (rest.empty()) return token(Sort::end, 0);
  if (rest[0] == '\'' || rest[0] == '"') {
    const std::size_t length = quoted_length(rest);
    if (length == 0) return token(Sort::unclosed, rest.size());
    return token(rest[0] == '"' ? Sort::quoted_name : Sort::text, length);
  }
  // A number that runs on into letters, such as 2nd, is a word.
  const std::size_t number = number_length(rest);
  if (number > 0 && word_length(rest.substr(number)) == 0) return token(Sort::number, number);
  if (const std::size_t word = word_length(rest); word > 0) return token(Sort::word, word);
  return token(Sort::symbol, symbol_length(rest));
}

}  // namespace tamis::detail
