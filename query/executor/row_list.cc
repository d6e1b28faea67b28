#include <algorithm>
#include <utility>

#include <tamis/detail/matches.h>

namespace tamis::detail {

void RowList::append(std::span<const std::uint32_t> more) {
  std::copy_n(more.data(), more.size(), room(more.size()));
  size_ += more.size();
}

void RowList::grow(std::size_t least) {
  const std::size_t capacity = std::max(least, 2 * capacity_);
  auto data = std::make_unique_for_overwrite<std::uint32_t[]>(capacity);
  std::copy_n(first(), size_, data.get());
  data_ = std::move(data);
  capacity_ = capacity;
}

}  // namespace tamis::detail
