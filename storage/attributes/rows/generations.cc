#include <tamis/detail/generations.h>

namespace tamis::detail {

void Generations::set(std::uint32_t row, std::uint32_t generation) {
  low_.write(row) = static_cast<std::uint8_t>(generation);
  if (generation > UINT8_MAX || high_.find(row) != nullptr) {
    high_.write(row) = generation & ~std::uint32_t{UINT8_MAX};
  }
}

void Generations::prepare_advance(std::uint32_t row) {
  if (low_.write(row) == UINT8_MAX) high_.write(row);
}

void Generations::advance(std::uint32_t row) noexcept {
  if (++low_.owned(row) == 0) high_.owned(row) += UINT8_MAX + 1;
}

void Generations::prepare_rewind(std::uint32_t row) {
  if (low_.write(row) == 0) high_.write(row);
}

void Generations::rewind(std::uint32_t row) noexcept {
  if (low_.owned(row)-- == 0) high_.owned(row) -= UINT8_MAX + 1;
}

void Generations::check_invariants() const {
  low_.check_invariants();
  high_.check_invariants();
}

}  // namespace tamis::detail
