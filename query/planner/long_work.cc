#include <tamis/detail/long_work.h>

namespace tamis::detail {

const LongWorkNotice*& LongWorkNotice::pending() noexcept {
  thread_local const LongWorkNotice* notice = nullptr;
  return notice;
}

}  // namespace tamis::detail
