#pragma once

namespace tamis::detail {

/// Starts to load the cache line of an address, which need not be valid. The parameters are those
/// of `__builtin_prefetch`.
template <int kForWrite = 0, int kLocality = 3>
[[gnu::always_inline]] inline void prefetch_line(const void* address) noexcept {
  __builtin_prefetch(address, kForWrite, kLocality);
  // g++ counts a prefetch as no effect, and deletes the calls of a function that has no other.
  asm volatile("");
}

}  // namespace tamis::detail
