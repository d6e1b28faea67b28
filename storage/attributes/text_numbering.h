#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

/// Some consecutive texts of a buffer, as one thread's share of work.
struct TextSlice {
  /// All the texts in order. No slice is empty.
  static std::vector<TextSlice> cut(std::span<const ValueBuffer> buffers);

  std::string_view operator[](std::size_t i) const noexcept { return buffer->text(first + i); }

  const ValueBuffer* buffer;
  std::size_t first;
  std::size_t count;
  /// Of its first text, among those of all the buffers.
  std::size_t position;
};

/// The code of every text in the buffers, in order. `code_of` is called once for each distinct
/// text, in order of first appearance and on the calling thread.
std::vector<Key> number_texts(std::span<const ValueBuffer> buffers,
                              const std::function<Key(std::string_view)>& code_of);

}  // namespace tamis::detail
