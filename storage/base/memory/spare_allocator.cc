#include "storage/base/memory/spare_allocator.h"

#include <array>
#include <new>

namespace tamis::detail {
namespace {

// One for each level that a B-tree insertion may split, each large enough for the hash tier.
constexpr std::size_t kSpareCount = 12;
constexpr std::size_t kSpareBytes = std::size_t{24} << 10;

// Trivially destructible, so that a write from a late destructor still finds it in working order.
struct Spares {
  std::array<void*, kSpareCount> blocks;
  std::size_t count;
};
thread_local Spares spares{};

struct FreeSparesAtExit {
  ~FreeSparesAtExit() {
    while (spares.count > 0) ::operator delete(spares.blocks[--spares.count]);
  }
};

}  // namespace

void refill_spares() {
  while (spares.count < kSpareCount) {
    thread_local const FreeSparesAtExit cleanup;
    spares.blocks[spares.count] = ::operator new(kSpareBytes);
    ++spares.count;
  }
}

void* allocate_or_take_spare(std::size_t bytes) {
  try {
    return ::operator new(bytes);
  } catch (const std::bad_alloc&) {
    if (spares.count == 0 || bytes > kSpareBytes) throw;
    return spares.blocks[--spares.count];
  }
}

}  // namespace tamis::detail
