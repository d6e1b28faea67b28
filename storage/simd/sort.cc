#include "storage/simd/sort.h"

#include <algorithm>

#include <hwy/contrib/sort/vqsort.h>

namespace tamis::detail {
namespace {

/// Below this many items, the vectorised sort's set-up costs more than it saves.
constexpr std::size_t kFewestToVectorise = 64;

/// Highway 1.0's sort aborts on x86 without SSSE3. Without masked stores, as on NEON, it rewrites a
/// vector's worth past the end.
bool vectorised_sort_works() {
#if HWY_ARCH_X86
  return __builtin_cpu_supports("ssse3");
#else
  return false;
#endif
}

/// `Lane` has the layout of `Item`, and is touched only behind the call.
template <class Lane, class Item>
void sort_items(std::span<Item> items) {
  if (items.size() < kFewestToVectorise || !vectorised_sort_works())
    return std::sort(items.begin(), items.end());
  hwy::Sorter{}(reinterpret_cast<Lane*>(items.data()), items.size(), hwy::SortAscending{});
}

}  // namespace

void sort_rows(std::span<Row> rows) { sort_items<Row>(rows); }

void sort_keys(std::span<Key> keys) { sort_items<Key>(keys); }

void sort_wide(std::span<WideItem> items) { sort_items<hwy::uint128_t>(items); }

}  // namespace tamis::detail
