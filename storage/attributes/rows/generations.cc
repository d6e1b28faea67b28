#include <tamis/detail/generations.h>

namespace tamis::detail {

std::uint32_t& Generations::write(std::uint32_t row) { return counts_.write(row); }

}  // namespace tamis::detail
