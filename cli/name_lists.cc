#include "name_lists.h"

#include <algorithm>
#include <optional>
#include <string_view>

#include <tamis/front_end.h>

#include "terminal_text.h"

namespace tamis::cli {
namespace {

bool is_known(std::string_view name, std::span<const std::string> known) {
  return std::ranges::any_of(known,
                             [&](const auto& some) { return equal_ignoring_case(some, name); });
}

/// Where the first item ends.
std::size_t end_of_item(std::string_view list, bool is_expression) {
  char quote = 0;
  int depth = 0;
  for (std::size_t i = 0; i < list.size(); ++i) {
    const char byte = list[i];
    if (quote != 0) {
      if (byte == quote) quote = 0;
    } else if (byte == '"' || (is_expression && byte == '\'')) {
      quote = byte;
    } else if (byte == ',' && depth <= 0) {
      return i;
    } else if (is_expression) {
      depth += byte == '(' ? 1 : byte == ')' ? -1 : 0;
    }
  }
  return list.size();
}

std::string unquoted(std::string_view item) {
  if (item.size() < 2 || item.front() != '"' || item.back() != '"') return std::string{item};
  std::string name;
  for (std::size_t i = 1; i + 1 < item.size(); i += item[i] == '"' ? 2 : 1) {
    if (item[i] == '"' && item[i + 1] != '"') return std::string{item};  // As in `"a" + "b"`.
    name += item[i];
  }
  return name;
}

SortKey sort_key_of(std::string_view item, std::span<const std::string> known) {
  const std::size_t space = item.rfind(' ');
  if (space == std::string_view::npos || is_known(item, known)) return {unquoted(item)};
  const std::string_view word = item.substr(space + 1);
  const bool is_descending = equal_ignoring_case(word, "desc");
  if (!is_descending && !equal_ignoring_case(word, "asc")) return {unquoted(item)};
  return {unquoted(without_blanks(item.substr(0, space))), is_descending};
}

std::vector<std::string_view> items_of(std::string_view list, std::span<const std::string> known) {
  std::vector<std::string_view> items;
  while (true) {
    std::size_t end = end_of_item(list, false);
    if (!is_known(sort_key_of(without_blanks(list.substr(0, end)), known).attribute.name(), known))
      end = end_of_item(list, true);
    items.push_back(without_blanks(list.substr(0, end)));
    if (end == list.size()) return items;
    list.remove_prefix(end + 1);
  }
}

}  // namespace

std::vector<std::string> split_names(std::span<const std::string> lists,
                                     std::span<const std::string> known) {
  std::vector<std::string> names;
  for (const std::string& list : lists) {
    if (is_known(list, known)) {
      names.push_back(list);
    } else {
      for (const std::string_view item : items_of(list, known)) names.push_back(unquoted(item));
    }
  }
  return names;
}

std::vector<SortKey> split_sort_keys(std::span<const std::string> lists,
                                     std::span<const std::string> known) {
  std::vector<SortKey> keys;
  for (const std::string& list : lists) {
    if (SortKey whole = sort_key_of(list, known); is_known(whole.attribute.name(), known)) {
      keys.push_back(std::move(whole));
    } else {
      for (const std::string_view item : items_of(list, known))
        keys.push_back(sort_key_of(item, known));
    }
  }
  return keys;
}

}  // namespace tamis::cli
