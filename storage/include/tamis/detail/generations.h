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
    const std::uint8_t* low = low_.find(row);
    if (low == nullptr) return {row, 0};
    const std::uint32_t* high = high_.find(row);
    return {row, *low | (high != nullptr ? *high : 0)};
  }

  /// If this throws, the generations are fit only to be destroyed.
  void set(std::uint32_t row, std::uint32_t generation);
  /// Does all the copying that `advance` needs.
  void prepare_advance(std::uint32_t row);
  void advance(std::uint32_t row) noexcept;
  /// The reverse.
  void prepare_rewind(std::uint32_t row);
  void rewind(std::uint32_t row) noexcept;

  /// Every row from this one on has generation 0.
  std::size_t limit() const noexcept { return low_.limit(); }
  std::size_t bytes() const noexcept { return low_.bytes() + high_.bytes(); }
  void check_invariants() const;

 private:
  // A generation's lowest byte, and the rest of it, which few rows ever have. A row that was
  // written in `high_` was written in `low_`.
  PagedArray<std::uint8_t, 4096> low_;
  PagedArray<std::uint32_t, 1024> high_;
};

}  // namespace tamis::detail
