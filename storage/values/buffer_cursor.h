#pragma once

#include <cstddef>
#include <span>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

/// One row of a buffer.
struct BufferRow {
  const ValueBuffer* buffer;
  std::size_t row;
};

/// Walks the rows of consecutive buffers.
class BufferCursor {
 public:
  explicit BufferCursor(std::span<const ValueBuffer> buffers) : buffer_(buffers.data()) {}

  /// A row must be left.
  BufferRow next() noexcept {
    for (; row_ == buffer_->rows(); ++buffer_) row_ = 0;
    return {buffer_, row_++};
  }

 private:
  const ValueBuffer* buffer_;
  std::size_t row_ = 0;
};

}  // namespace tamis::detail
