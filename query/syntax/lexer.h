// Cuts query text into tokens.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "storage/base/text/words.h"

namespace tamis::detail {

struct Token {
  enum class Sort : std::uint8_t {
    end,
    word,  ///< A keyword or a bare name.
    number,
    text,
    quoted_name,
    unclosed,  ///< An opening quote and all that follows it.
    symbol,    ///< An operator, punctuation, or any other character.
  };

  /// Whether this is the given symbol, or the given lower-case keyword in any case.
  bool is(std::string_view wanted) const {
    // Letters that differ in case differ in one bit, so this settles most tests at once.
    return spelling.size() == wanted.size() &&
           (wanted.empty() || (spelling[0] | ' ') == (wanted[0] | ' ')) &&
           is_word(spelling, wanted);
  }
  /// Whether this is a word that cannot be a bare name.
  bool is_reserved() const;
  /// What a text or a name stands for, without its quotes.
  std::string content() const;

  std::size_t end() const { return position + spelling.size(); }

  Sort sort = Sort::end;
  std::string_view spelling;
  std::size_t position = 0;
};

/// The first token at or after `from`. Any bytes make tokens: faults are for the parser to report.
Token next_token(std::string_view text, std::size_t from);

}  // namespace tamis::detail
