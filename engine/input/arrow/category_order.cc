#include "engine/input/arrow/category_order.h"

#include <functional>
#include <optional>
#include <queue>
#include <utility>

#include <tamis/error.h>

namespace tamis::detail {

void CategoryOrder::add(std::span<const Value> dictionary) {
  ++dictionaries_;
  std::optional<std::size_t> previous;
  for (const Value& value : dictionary) {
    const auto [entry, is_new] =
        number_of_spelling_.try_emplace(to_string(value), categories_.size());
    if (is_new) categories_.push_back({value});
    const std::size_t number = entry->second;
    if (std::exchange(categories_[number].listed_in, dictionaries_) == dictionaries_) continue;
    if (previous) categories_[*previous].successors.insert(number);
    previous = number;
  }
}

/// A topological sort.
std::vector<Value> CategoryOrder::merged() const {
  std::vector<std::size_t> waits_for(categories_.size());
  for (const Category& category : categories_) {
    for (const std::size_t successor : category.successors) ++waits_for[successor];
  }
  std::priority_queue<std::size_t, std::vector<std::size_t>, std::greater<>> ready;
  for (std::size_t number = 0; number < categories_.size(); ++number) {
    if (waits_for[number] == 0) ready.push(number);
  }
  std::vector<Value> order;
  while (!ready.empty()) {
    const Category& lowest = categories_[ready.top()];
    ready.pop();
    order.push_back(lowest.value);
    for (const std::size_t successor : lowest.successors) {
      if (--waits_for[successor] == 0) ready.push(successor);
    }
  }
  if (order.size() != categories_.size()) {
    throw FormatError(
        "has chunks whose dictionaries put the same categories in different orders; give them all "
        "one dictionary");
  }
  return order;
}

}  // namespace tamis::detail
