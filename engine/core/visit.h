#pragma once

#include <utility>

#include <tamis/detail/core.h>
#include <tamis/error.h>

namespace tamis::detail {

/// Marks, while it lasts, that this thread is inside a callback that reads a core's pages in place.
class ActiveVisit {
 public:
  explicit ActiveVisit(const Core& core) noexcept
      : core_(core), outer_(std::exchange(innermost, this)) {}
  ActiveVisit(const ActiveVisit&) = delete;
  ActiveVisit& operator=(const ActiveVisit&) = delete;
  ~ActiveVisit() { innermost = outer_; }

  static void refuse_write_to(const Core& core) {
    for (const ActiveVisit* visit = innermost; visit != nullptr; visit = visit->outer_) {
      if (&visit->core_ != &core) continue;
      throw Error(
          "the callback of for_each, for_each_pair or update_in_place must not write to the "
          "index; iterate over find() instead");
    }
  }

 private:
  static inline thread_local const ActiveVisit* innermost = nullptr;

  const Core& core_;
  const ActiveVisit* outer_;
};

}  // namespace tamis::detail
