#pragma once

#include <cstddef>
#include <cstdint>

#include <tamis/detail/page_table.h>
#include <tamis/id.h>

namespace tamis::detail {

/// How often each row was erased. It takes no memory until one is.
class Generations {
 public:
  Id id_of(std::uint32_t row) const noexcept {
    const std::uint32_t* generation = counts_.find(row);
    return {row, generation != nullptr ? *generation : 0};
  }

  std::uint32_t& write(std::uint32_t row);

  /// Every row from this one on has generation 0.
  std::size_t limit() const noexcept { return counts_.limit(); }
  std::size_t bytes() const noexcept { return counts_.bytes(); }

 private:
  PagedArray<std::uint32_t, 1024> counts_;
};

}  // namespace tamis::detail
