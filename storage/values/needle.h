#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace tamis::detail {

/// Bytes that every match of a pattern contains, so that texts without them need no other test.
struct Needle {
  /// For a literal in which case is folded: its longest stretch that only ASCII bytes can spell.
  static Needle of_folded(std::string_view literal) {
    // The Kelvin sign and the long s fold to these letters.
    const auto may_be_other = [](char byte) {
      return static_cast<unsigned char>(byte) >= 0x80 || byte == 'k' || byte == 's';
    };
    std::string_view longest;
    while (!literal.empty()) {
      const std::string_view stretch{literal.begin(), std::ranges::find_if(literal, may_be_other)};
      if (stretch.size() > longest.size()) longest = stretch;
      literal.remove_prefix(std::min(stretch.size() + 1, literal.size()));
    }
    return {std::string{longest}, true};
  }

  /// Empty if there are none.
  std::string bytes = {};
  bool ignores_ascii_case = false;
};

}  // namespace tamis::detail
