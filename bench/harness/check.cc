#include "bench/harness/check.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include <fmt/core.h>

namespace tamis::bench {
namespace {

Rows answer(const Contender& contender, const Method& method) {
  Rows rows;
  method.run(
      [&](std::span<const std::uint32_t> found) { rows.assign(found.begin(), found.end()); });
  if (!contender.ascending) std::ranges::sort(rows);
  return rows;
}

std::string describe_difference(const Rows& found, const Rows& expected) {
  const auto [wrong, right] = std::ranges::mismatch(found, expected);
  const auto show = [](const Rows& rows, Rows::const_iterator at) {
    return at == rows.end() ? std::string{"the end"} : fmt::format("row {}", *at);
  };
  return fmt::format("expected {} rows and found {}; at position {} expected {} and found {}",
                     expected.size(), found.size(), wrong - found.begin(), show(expected, right),
                     show(found, wrong));
}

}  // namespace

MatchCounts check_answers(const Contender& reference, std::span<const Contender> contenders) {
  std::map<std::string_view, Rows> answers;
  MatchCounts counts;
  for (const Method& method : reference.methods) {
    answers[method.query] = answer(reference, method);
    counts[method.query] = answers[method.query].size();
  }
  for (const Contender& contender : contenders) {
    for (const Method& method : contender.methods) {
      const Rows found = answer(contender, method);
      const Rows& expected = answers.at(method.query);
      if (found == expected) continue;
      throw std::runtime_error(fmt::format("{} ({}) disagrees with {} on {}: {}", contender.name,
                                           method.name, reference.name, method.query,
                                           describe_difference(found, expected)));
    }
  }
  return counts;
}

}  // namespace tamis::bench
