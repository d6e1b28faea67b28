#include <algorithm>
#include <utility>

#include <tamis/detail/matches.h>

namespace tamis::detail {

void RowList::grow(std::size_t least) {
  const std::size_t capacity = std::max(least, 2 * capacity_);
  auto data = std::make_unique_for_overwrite<std::uint32_t[]>(capacity);
  std::copy_n(first_, size_, data.get());
  heap_ = std::move(data);
  first_ = heap_.get();
  capacity_ = capacity;
}

}  // namespace tamis::detail
