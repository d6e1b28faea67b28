#include <fmt/core.h>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

namespace tamis::detail {

void refuse_over_limit(std::string_view subject, std::size_t limit, std::string_view units) {
  throw LimitError(fmt::format("{} may have at most {} {}", subject, limit, units));
}

}  // namespace tamis::detail
