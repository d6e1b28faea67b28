#include "query/syntax/names.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include <fmt/core.h>

#include <tamis/front_end.h>

#include "query/conditions/messages.h"
#include "storage/base/text/characters.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kMostListed = 20;
constexpr std::size_t kMostEdits = 3;
/// Edit distance takes quadratic time, so longer names get no suggestion.
constexpr std::size_t kLongestCompared = 200;

std::u32string folded_name(std::string_view name) {
  std::u32string folded;
  for_each_character(name, [&folded](char32_t code) { folded += fold_case(code); });
  return folded;
}

std::vector<std::size_t> matches_ignoring_case(std::span<const std::string> names,
                                               std::string_view wanted) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (equal_ignoring_case(names[i], wanted)) found.push_back(i);
  }
  return found;
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
std::size_t edit_distance(std::u32string_view a, std::u32string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::string list_names(std::span<const std::string> names) {
  std::string list;
  for (const std::string& name : names.first(std::min(names.size(), kMostListed))) {
    if (!list.empty()) list += ", ";
    list += show_name(name);
  }
  if (names.size() > kMostListed) list += fmt::format(" and {} more", names.size() - kMostListed);
  return list;
}

/// The longest name that the text starts with, where that goes on past its first word.
const std::string* name_lacking_quotes(std::span<const std::string> names, std::string_view text,
                                       std::size_t word_bytes) {
  const std::string* found = nullptr;
  for (const std::string& name : names) {
    if (name.size() > (found != nullptr ? found->size() : word_bytes) &&
        equal_ignoring_case(name, text.substr(0, name.size()))) {
      found = &name;
    }
  }
  return found;
}

}  // namespace

// Leaving out the start of a dotted name, as in `mag` for `properties.mag`, costs no edit.
std::optional<std::size_t> nearest_name(std::span<const std::string> names,
                                        std::string_view wanted) {
  const std::u32string folded = folded_name(wanted);
  if (folded.empty() || folded.size() > kLongestCompared) return std::nullopt;
  std::optional<std::size_t> nearest;
  std::size_t too_far = std::min(kMostEdits, (folded.size() + 1) / 3) + 1;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::u32string name = folded_name(names[i]);
    const std::u32string_view whole = name;
    for (const std::u32string_view part : {whole, whole.substr(whole.rfind('.') + 1)}) {
      if (part.size() >= folded.size() + too_far) continue;
      if (const std::size_t distance = edit_distance(folded, part); distance < too_far) {
        too_far = distance;
        nearest = i;
      }
    }
  }
  return nearest;
}

std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted) {
  const auto exact = std::ranges::find(names, wanted);
  if (exact != names.end()) return static_cast<std::size_t>(exact - names.begin());
  const std::vector<std::size_t> found = matches_ignoring_case(names, wanted);
  if (found.size() != 1) return std::nullopt;
  return found.front();
}

void NameFinder::add(const std::string& name) {
  ++exact_.try_emplace(name, Uses{size_}).first->second.count;
  ++folded_.try_emplace(folded_name(name), Uses{size_}).first->second.count;
  ++size_;
}

std::optional<std::size_t> NameFinder::find(const std::string& wanted) const {
  if (const auto exact = exact_.find(wanted); exact != exact_.end()) return exact->second.first;
  const auto near = folded_.find(folded_name(wanted));
  if (near == folded_.end() || near->second.count != 1) return std::nullopt;
  return near->second.first;
}

std::size_t NameFinder::count(const std::string& name) const {
  const auto exact = exact_.find(name);
  return exact == exact_.end() ? 0 : exact->second.count;
}

std::string explain_unknown_name(std::span<const std::string> names, std::string_view wanted) {
  std::vector<std::string> rivals;
  for (const std::size_t i : matches_ignoring_case(names, wanted)) rivals.push_back(names[i]);
  if (rivals.size() > 1) {
    return fmt::format("ambiguous attribute {}: ignoring case it matches {}; write one exactly",
                       show_name(wanted), list_names(rivals));
  }
  const std::string unknown = fmt::format("unknown attribute {}; ", show_name(wanted));
  if (const auto nearest = nearest_name(names, wanted)) {
    return unknown + fmt::format("did you mean {}?", show_name(names[*nearest]));
  }
  if (names.empty()) return unknown + "there are no attributes";
  return unknown + fmt::format("the attributes are {}", list_names(names));
}

void refuse_unknown_name(std::span<const std::string> names, const NameUse& use,
                         std::string_view remark) {
  std::string problem = explain_unknown_name(names, use.name).append(remark);
  const std::string_view written =
      use.source != nullptr ? std::string_view{*use.source}.substr(use.position) : "";
  const auto advise = [&](const std::string& advice) {
    problem += fmt::format("{} {}", problem.ends_with('?') ? "" : ".", advice);
  };
  if (const std::string* whole = name_lacking_quotes(names, written, use.name.size())) {
    advise("A name with spaces or punctuation goes in double quotes: " + show_name(*whole));
  } else if (use.may_be_text && equal_ignoring_case(use.name, "missing")) {
    advise("To test for a missing value, write `is missing`");
  } else if (use.may_be_text) {
    advise(fmt::format("{} goes in single quotes: {}",
                       written.starts_with('"') ? "Double quotes are for names, and text" : "Text",
                       to_string(Value(shorten(use.name)))));
  }
  refuse_query(problem, use.source, use.position);
}

}  // namespace tamis::detail

bool tamis::equal_ignoring_case(std::string_view a, std::string_view b) noexcept {
  while (!a.empty() && !b.empty()) {
    const detail::Character first = detail::character_at(a, 0);
    const detail::Character second = detail::character_at(b, 0);
    if (detail::fold_case(first.code) != detail::fold_case(second.code)) return false;
    a.remove_prefix(first.bytes);
    b.remove_prefix(second.bytes);
  }
  return a.empty() && b.empty();
}
