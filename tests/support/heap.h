#pragma once

#include <malloc.h>

namespace tamis {

/// What the allocator has handed out, with its own overhead.
inline double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

inline double heap_megabytes() { return heap_bytes() / 1e6; }

}  // namespace tamis
