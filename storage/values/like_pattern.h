#pragma once

#include <string>
#include <string_view>

namespace tamis::detail {

/// A compiled `like` pattern: `%` is any run, `_` one UTF-8 character, and `\` escapes.
class LikePattern {
 public:
  /// Throws QueryError if the pattern ends in a lone backslash.
  explicit LikePattern(std::string_view pattern);

  bool matches(std::string_view text) const;

  /// The literal bytes that every match starts with.
  std::string_view prefix() const;

  /// Whether `prefix()` is the only match.
  bool is_literal() const;
};

}  // namespace tamis::detail
