#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

/// The code of every text in the buffers, in order. `code_of` is called once for each distinct
/// text, in order of first appearance and on the calling thread.
std::vector<Key> number_texts(std::span<const ValueBuffer> buffers,
                              const std::function<Key(std::string_view)>& code_of);

}  // namespace tamis::detail
