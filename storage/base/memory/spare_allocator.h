// Abseil's containers do not promise to stay intact when their allocator throws. So we set memory
// aside before each insertion, where a failure is harmless, and the insertion falls back on it.
#pragma once

#include <cstddef>

namespace tamis::detail {

/// Sets aside, for this thread, enough for one insertion into a B-tree or a mid-sized hash set.
/// Allocates only the first time, and after the spares were needed.
void refill_spares();

void* allocate_or_take_spare(std::size_t bytes);

template <class T>
struct SpareAllocator {
  using value_type = T;

  SpareAllocator() = default;
  template <class Other>
  SpareAllocator(const SpareAllocator<Other>& /*other*/) noexcept {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_or_take_spare(count * sizeof(T)));
  }
  void deallocate(T* memory, std::size_t /*count*/) noexcept { ::operator delete(memory); }

  friend bool operator==(SpareAllocator, SpareAllocator) = default;
};

}  // namespace tamis::detail
