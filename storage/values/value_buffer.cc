#include <numeric>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

void ValueBuffer::note_end() {
  if (ends_.empty()) {
    ends_.resize(rows_);
    std::iota(ends_.begin(), ends_.end(), std::size_t{1});
  }
  ends_.push_back(values_.size());
}

}  // namespace tamis::detail
