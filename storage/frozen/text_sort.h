#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

struct SortedTexts {
  /// Nothing if the texts are few or mostly repeat, since finding the repeats first is then faster.
  static std::optional<SortedTexts> of(std::span<const ValueBuffer> buffers);

  /// Each text once, ascending. They point into `bytes`.
  std::vector<std::string_view> distinct;
  /// For every text of the buffers, its position among those.
  std::vector<Key> codes;
  std::unique_ptr<char[]> bytes;
};

}  // namespace tamis::detail
