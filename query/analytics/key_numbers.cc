#include "query/analytics/key_numbers.h"

#include <array>
#include <bit>
#include <utility>

#include <tamis/detail/prefetch.h>
#include <tamis/error.h>

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {

void KeyNumbers::make_room(std::size_t more) {
  constexpr std::size_t kFewKeys = 4096;
  const std::size_t needed =
      std::max(2 * (keys_.size() + more), 8 * std::min(keys_.size(), kFewKeys));
  if (needed <= slots_.size()) return;
  if (keys_.size() + more > UINT32_MAX) throw LimitError("there would be over 2^32 groups");
  // Growing fourfold spares most of the moves, until memory matters more.
  const bool is_middling = keys_.size() > kFewKeys && keys_.size() < (1U << 21);
  std::vector<Slot> old;
  resize_large(old, std::bit_ceil(needed) * (is_middling ? 2 : 1));
  slots_.swap(old);
  for (const Slot& slot : old) {
    if (slot.number == 0) continue;
    std::size_t place = home_of(slot.key);
    while (slots_[place].number != 0) place = (place + 1) & (slots_.size() - 1);
    slots_[place] = slot;
  }
}

void KeyNumbers::number_lanes(const Key* keys, const LaneMask& lanes, std::uint32_t* out) {
  constexpr std::size_t kMostSlotsInCache = 32'768;
  make_room(simd::count_bits(lanes));
  const Slot* const slots = slots_.data();
  const std::size_t last = slots_.size() - 1;
  std::array<std::size_t, kBatchRows> homes;
  for_each_lane(lanes, [&](std::size_t lane) { homes[lane] = hash_of(keys[lane]) & last; });
  if (last >= kMostSlotsInCache)
    for_each_lane(lanes, [&](std::size_t lane) { prefetch_line<0, 2>(&slots[homes[lane]]); });
  // Most keys are at home. The others are put off, so that this loop need not branch.
  std::array<std::uint16_t, kBatchRows> away;
  std::size_t count = 0;
  for_each_lane(lanes, [&](std::size_t lane) {
    const Slot slot = slots[homes[lane]];
    out[lane] = slot.number;
    away[count] = static_cast<std::uint16_t>(lane);
    count += (slot.key != keys[lane]) | (slot.number == 0);
  });
  for (const std::size_t lane : std::span{away}.first(count))
    out[lane] = number_from(homes[lane], keys[lane]);
}

}  // namespace tamis::detail
