#include "storage/values/regex.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include <absl/strings/ascii.h>
#include <fmt/core.h>
#include <re2/filtered_re2.h>
#include <re2/re2.h>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

#include "storage/base/text/characters.h"

namespace tamis::detail {
namespace {

/// False only if a well-formed pattern is sure to have no `|` outside parentheses.
bool may_have_outer_choice(std::string_view pattern) {
  if (pattern.find('|') == std::string_view::npos) return false;
  // Inside these a parenthesis does not count, and where they end takes a parser to tell.
  for (const std::string_view obscure : {"\\Q", "[:", "[]", "[^]"}) {
    if (pattern.find(obscure) != std::string_view::npos) return true;
  }
  int depth = 0;
  bool in_class = false;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const char byte = pattern[at];
    if (byte == '\\') {
      ++at;
    } else if (in_class || byte == '[') {
      in_class = byte != ']';
    } else if (byte == '|' && depth == 0) {
      return true;
    } else {
      depth += byte == '(' ? 1 : byte == ')' ? -1 : 0;
    }
  }
  return false;
}

std::string literal_prefix(std::string_view pattern) {
  constexpr std::string_view kSpecial = "\\.+*?()|[]{}^$";
  if (!pattern.starts_with('^') || may_have_outer_choice(pattern)) return {};
  std::string prefix;
  for (pattern.remove_prefix(1); !pattern.empty();) {
    if (pattern.size() > 1 && pattern[0] == '\\' && absl::ascii_ispunct(pattern[1])) {
      pattern.remove_prefix(1);
    } else if (kSpecial.find(pattern[0]) != std::string_view::npos) {
      break;
    }
    const std::string_view character = pattern.substr(0, character_at(pattern, 0).bytes);
    pattern.remove_prefix(character.size());
    // A repeat may leave the character out, also from behind `(?s)`, `\Q\E` or a `+`.
    if (pattern.find_first_of("*?{+") == 0 || pattern.starts_with("(?") ||
        pattern.starts_with("\\Q"))
      break;
    prefix += character;
  }
  return prefix;
}

}  // namespace

Regex::Regex(std::string_view pattern) {
  require_within(pattern.size(), "a regular expression", kMaxPatternBytes, "bytes");
  RE2::Options options;
  options.set_log_errors(false);
  options.set_never_capture(true);
  options.set_max_mem(kMaxRegexBytes);
  compiled_ =
      std::make_shared<const RE2>(re2::StringPiece{pattern.data(), pattern.size()}, options);
  if (compiled_->error_code() == RE2::ErrorPatternTooLarge) {
    throw QueryError(fmt::format(
        "expected a regular expression within the limit of {} MiB of memory, found a larger one",
        kMaxRegexBytes >> 20));
  }
  if (!compiled_->ok()) {
    throw QueryError(
        fmt::format("expected a regular expression, found {:.120}", compiled_->error()));
  }
  prefix_ = literal_prefix(pattern);
}

// RE2's prefilter is a formula of `and` and `or` over literals in lower case. Any set of literals
// without which it fails is a needle. Each is made as small as it can be, and then taken as found.
std::vector<Needle> Regex::needles() const {
  constexpr std::size_t kMostLiterals = 64;
  re2::FilteredRE2 filter;
  int number = 0;
  if (filter.Add(compiled_->pattern(), compiled_->options(), &number) != RE2::NoError) return {};
  std::vector<std::string> literals;
  filter.Compile(&literals);
  if (literals.size() > kMostLiterals) return {};
  for (std::string& literal : literals) {
    const std::vector<std::string> stretches = ascii_stretches(literal);
    literal = stretches.empty() ? "" : stretches.front();
  }
  const auto may_match = [&filter](const std::vector<int>& found) {
    std::vector<int> possible;
    filter.AllPotentials(found, &possible);
    return !possible.empty();
  };
  std::vector<int> open(literals.size());
  std::iota(open.begin(), open.end(), 0);
  std::ranges::sort(open, {}, [&](int i) { return literals[i].size(); });
  std::vector<Needle> needles;
  for (std::vector<int> taken; !open.empty() && !may_match(taken);) {
    Needle needle{{}, true};
    std::vector<int> found = taken;
    for (const int i : std::exchange(open, {})) {
      found.push_back(i);
      if (!may_match(found)) {
        open.push_back(i);
        continue;
      }
      found.pop_back();
      taken.push_back(i);
      needle.alternatives.push_back(literals[i]);
    }
    if (needle.alternatives.empty()) break;
    if (!needle.alternatives.front().empty()) needles.push_back(std::move(needle));
  }
  keep_best_needles(needles);
  return needles;
}

std::size_t Regex::steps() const { return compiled_->ProgramSize(); }

bool Regex::matches(std::string_view text) const {
  return compiled_->Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, nullptr, 0);
}

}  // namespace tamis::detail
