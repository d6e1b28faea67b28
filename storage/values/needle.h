#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tamis::detail {

/// Literals of which every match of a pattern contains one, so that texts with none need no other
/// test.
struct Needle {
  /// At least one, and none is empty.
  std::vector<std::string> alternatives;
  bool ignores_ascii_case = false;
};

/// Of a literal in which case is folded: the stretches that only ASCII bytes can spell, longest
/// first.
std::vector<std::string> ascii_stretches(std::string_view folded);

/// Keeps the few that are likely to be rarest, with the likeliest first.
void keep_best_needles(std::vector<Needle>& needles);

}  // namespace tamis::detail
