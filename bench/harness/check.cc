#include "bench/harness/check.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include <fmt/core.h>

namespace tamis::bench {
namespace {

Rows answer(const Case& asked, const Contender& contender, const Method& method) {
  Rows rows;
  if (method.prepare) method.prepare();
  method.run(
      [&](std::span<const std::uint32_t> found) { rows.assign(found.begin(), found.end()); });
  if (method.outcome) return method.outcome();
  if (!contender.ascending && !asked.is_ordered) std::ranges::sort(rows);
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

std::map<std::string, Digest> check_answers(std::span<const Case> cases,
                                            std::span<const Contender> contenders) {
  std::map<std::string, Digest> digests;
  for (const Case& asked : cases) {
    const Contender* first = nullptr;
    Rows expected;
    for (const Contender& contender : contenders) {
      for (const Method& method : contender.methods) {
        if (method.query != asked.name) continue;
        Rows found = answer(asked, contender, method);
        if (first == nullptr) {
          first = &contender;
          digests[asked.name] = {found.size(),
                                 std::accumulate(found.begin(), found.end(), std::uint64_t{0})};
          expected = std::move(found);
        } else if (found != expected) {
          throw std::runtime_error(fmt::format("{} ({}) disagrees with {} on {}: {}",
                                               contender.name, method.name, first->name, asked.name,
                                               describe_difference(found, expected)));
        }
      }
    }
  }
  return digests;
}

}  // namespace tamis::bench
