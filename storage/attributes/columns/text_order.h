#pragma once

#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/key.h>

namespace tamis::detail {

/// The positions of the texts, in the order of their bytes.
std::vector<Key> order_of_texts(std::span<const std::string_view> texts);

}  // namespace tamis::detail
