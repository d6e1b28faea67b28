#pragma once

#include <cstddef>
#include <functional>
#include <string_view>
#include <vector>

#include "storage/values/coded_text.h"
#include "storage/values/needle.h"

namespace tamis::detail {

using TextFilter = std::function<bool(std::string_view)>;

/// Which texts pass a condition.
struct TextTest {
  bool passes(std::string_view text) const {
    return interval.contains(text) && (!filter || filter(text));
  }

  TextInterval interval;
  /// If set, a text must pass this too. Threads may call it at once.
  TextFilter filter;
  /// If set, it tells what a text must contain to pass. That may take a while.
  std::function<std::vector<Needle>()> needles = nullptr;
  /// If set, it makes a filter like the first, for a further thread that tests many texts.
  std::function<TextFilter()> another_filter = nullptr;
  /// How many conditions it counts as, towards the limit on a query's size.
  std::size_t weight = 1;
};

}  // namespace tamis::detail
