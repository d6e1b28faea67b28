#include <cstdio>
#include <cstdlib>

#include <tamis/detail/assert.h>

namespace tamis::detail {

void fail_assertion(const char* condition, const char* file, int line) noexcept {
  std::fprintf(stderr, "%s:%d: tamis has a bug: assertion `%s` failed\n", file, line, condition);
  std::abort();
}

}  // namespace tamis::detail
