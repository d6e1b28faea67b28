#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <sys/mman.h>

namespace tamis::detail {

inline constexpr std::size_t kHugePage = std::size_t{2} << 20;

/// For a large block that is about to be filled. Faulting in small pages takes longer than most
/// passes over them, and scattered reads then miss the TLB.
inline void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t size) {
#ifdef MADV_HUGEPAGE
  const std::size_t lead = -reinterpret_cast<std::uintptr_t>(block) % kHugePage;
  if (size < lead + kHugePage) return;
  madvise(static_cast<char*>(block) + lead, (size - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

template <class Item, class Allocator>
void reserve_large(std::vector<Item, Allocator>& items, std::size_t count) {
  items.reserve(count);
  prefer_huge_pages(items.data(), count * sizeof(Item));
}

template <class Item>
void resize_large(std::vector<Item>& items, std::size_t count) {
  reserve_large(items, count);
  items.resize(count);
}

}  // namespace tamis::detail
