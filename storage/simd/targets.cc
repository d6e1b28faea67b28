#include "storage/simd/targets.h"

#include <cstdint>

#include "storage/simd/kernels.h"

namespace tamis::detail::simd {

std::string_view target_name() {
  // Dispatch takes the best usable target, which Highway gives the lowest bit.
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  return hwy::TargetName(usable == 0 ? HWY_STATIC_TARGET : usable & -usable);
}

}  // namespace tamis::detail::simd
