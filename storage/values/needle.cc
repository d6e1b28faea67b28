#include "storage/values/needle.h"

#include <algorithm>
#include <functional>

namespace tamis::detail {

std::vector<std::string> ascii_stretches(std::string_view folded) {
  // The Kelvin sign and the long s fold to these letters.
  const auto may_be_other = [](char byte) {
    return static_cast<unsigned char>(byte) >= 0x80 || byte == 'k' || byte == 's';
  };
  std::vector<std::string> stretches;
  while (!folded.empty()) {
    const std::string_view stretch{folded.begin(), std::ranges::find_if(folded, may_be_other)};
    if (!stretch.empty()) stretches.emplace_back(stretch);
    folded.remove_prefix(std::min(stretch.size() + 1, folded.size()));
  }
  std::ranges::sort(stretches, std::greater<>{}, &std::string::size);
  return stretches;
}

void keep_best_needles(std::vector<Needle>& needles) {
  constexpr std::size_t kMostNeedles = 3;
  constexpr std::size_t kMostAlternatives = 8;
  std::erase_if(
      needles, [](const Needle& needle) { return needle.alternatives.size() > kMostAlternatives; });
  const auto shortest = [](const Needle& needle) {
    return std::ranges::min_element(needle.alternatives, {}, &std::string::size)->size();
  };
  std::ranges::sort(needles, std::greater<>{}, shortest);
  needles.resize(std::min(needles.size(), kMostNeedles));
  // Most texts that have a longer literal also have a given byte.
  while (needles.size() > 1 && shortest(needles.back()) == 1) needles.pop_back();
}

}  // namespace tamis::detail
