#include "engine/input/json/json_outline.h"

#include <algorithm>
#include <array>
#include <cstddef>

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"

namespace tamis::detail {

std::string_view first_json_value(std::string_view text) {
  if (text.find_first_of("{[\"") != 0) return text.substr(0, text.find_first_of(" \t\r\n,:]}"));
  static constexpr auto kDepthChanges = [] {
    std::array<signed char, 256> changes{};
    changes['{'] = changes['['] = 1;
    changes['}'] = changes[']'] = -1;
    return changes;
  }();
  std::ptrdiff_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
      if (i >= text.size()) break;
    }
    depth += kDepthChanges[static_cast<unsigned char>(text[i])];
    if (depth == 0) return text.substr(0, i + 1);
  }
  return {};
}

std::string_view after_json_filler(std::string_view text, std::string_view comment) {
  constexpr std::string_view kBlanks = " \t\r\n";
  constexpr std::string_view kMark = "\uFEFF";
  const auto is_at_comment = [&] {
    if (!comment.empty()) return text.starts_with(comment);
    return text.starts_with('#') &&
           (text.size() == 1 || text.substr(1, 1).find_first_of(kBlanks) == 0);
  };
  while (true) {
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(kBlanks)));
    if (text.starts_with(kMark)) {
      text.remove_prefix(kMark.size());
    } else if (is_at_comment()) {
      take_line(text);
    } else {
      return text;
    }
  }
}

std::string json_comment_advice(std::string_view text) {
  for (const std::string_view mark : {"//", "#"}) {
    if (!text.starts_with(mark)) continue;
    return fmt::format("; use {} if this line is a comment",
                       option_with(ReadOption::comment, {mark}));
  }
  return {};
}

bool JsonOutline::accept(char mark) {
  if (!rest_.starts_with(mark)) return false;
  skip(1);
  return true;
}

void JsonOutline::expect(char mark, std::string_view wanted) {
  if (!accept(mark)) refuse(wanted);
}

std::string_view JsonOutline::value(std::string_view wanted, std::string_view opening) {
  if (!rest_.starts_with(opening) || at_end()) refuse(wanted);
  const std::string_view found = first_json_value(rest_);
  if (found.empty()) {
    if (rest_.find_first_of("{[\"") != 0) refuse(wanted);
    file_.refuse(rest_.data(),
                 "the JSON value that starts here never ends; is the file cut short?");
  }
  skip(found.size());
  return found;
}

void JsonOutline::read_items(std::vector<std::string_view>& items, std::string_view wanted,
                             std::string_view opening) {
  expect('[', "an array of records");
  if (accept(']')) return;
  do {
    items.push_back(value(wanted, opening));
  } while (accept(','));
  expect(']', "a comma or the end of the array");
}

void JsonOutline::refuse(std::string_view wanted) const {
  std::string_view line = rest_.substr(0, 20);
  file_.refuse(rest_.data(),
               fmt::format("expected {} but found {}{}", wanted,
                           at_end() ? "the end of the JSON" : '`' + shorten(take_line(line)) + '`',
                           json_comment_advice(rest_)));
}

std::vector<OutlinedMember> json_members_of(const FileBytes& file, std::string_view object) {
  std::vector<OutlinedMember> members;
  JsonOutline outline{file, object};
  outline.expect('{', "an object");
  if (outline.accept('}')) return members;
  do {
    const std::string_view key = outline.value("a name in double quotes", "\"");
    outline.expect(':', "a colon");
    members.push_back({key.substr(1, key.size() - 2), outline.value("a value")});
  } while (outline.accept(','));
  outline.expect('}', "a comma or the end of the object");
  return members;
}

std::vector<std::string_view> json_items_of(const FileBytes& file, std::string_view array) {
  std::vector<std::string_view> items;
  JsonOutline{file, array}.read_items(items);
  return items;
}

char json_item_opening(std::string_view value, std::string_view comment) {
  if (!value.starts_with('[')) return 0;
  const std::string_view inside = after_json_filler(value.substr(1), comment);
  return inside.empty() ? '\0' : inside.front();
}

}  // namespace tamis::detail
