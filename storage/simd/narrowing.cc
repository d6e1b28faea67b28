#include "storage/simd/narrowing.h"

#include <algorithm>
#include <cstddef>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/narrowing.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

CodeRange bound_key_lanes(std::span<const std::uint64_t> keys) {
  // Signed, which is what AVX2 compares.
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63;
  const LaneTag<std::int64_t> d;
  const auto load = [&](std::size_t at) HWY_ATTR {
    return hn::Xor(hn::LoadU(d, reinterpret_cast<const std::int64_t*>(&keys[at])),
                   hn::Set(d, INT64_MIN));
  };
  auto low = hn::Set(d, INT64_MAX);
  auto high = hn::Set(d, INT64_MIN);
  std::size_t at = 0;
  for (const std::size_t lanes = hn::Lanes(d); at + 4 * lanes <= keys.size(); at += 4 * lanes) {
    const auto first = load(at);
    const auto second = load(at + lanes);
    const auto third = load(at + 2 * lanes);
    const auto fourth = load(at + 3 * lanes);
    low = hn::Min(low, hn::Min(hn::Min(first, second), hn::Min(third, fourth)));
    high = hn::Max(high, hn::Max(hn::Max(first, second), hn::Max(third, fourth)));
  }
  std::uint64_t least = static_cast<std::uint64_t>(hn::GetLane(hn::MinOfLanes(d, low))) ^ kSign;
  std::uint64_t greatest = static_cast<std::uint64_t>(hn::GetLane(hn::MaxOfLanes(d, high))) ^ kSign;
  for (const std::uint64_t key : keys.subspan(at)) {
    least = std::min(least, key);
    greatest = std::max(greatest, key);
  }
  return {least, greatest};
}

// The compiler vectorises the other loops for each target.

template <class Code>
HWY_INLINE void narrow_to(std::span<const std::uint64_t> keys, std::uint64_t base, void* out) {
  Code* HWY_RESTRICT codes = static_cast<Code*>(out);
  for (std::size_t i = 0; i < keys.size(); ++i) codes[i] = static_cast<Code>(keys[i] - base);
}

void narrow_key_lanes(std::span<const std::uint64_t> keys, std::uint64_t base, unsigned width,
                      void* codes) {
  if (width == 1) return narrow_to<std::uint8_t>(keys, base, codes);
  if (width == 2) return narrow_to<std::uint16_t>(keys, base, codes);
  if (width == 4) return narrow_to<std::uint32_t>(keys, base, codes);
  narrow_to<std::uint64_t>(keys, base, codes);
}

template <class Code>
HWY_INLINE void bin_as(const void* given, std::size_t count, std::uint64_t base, std::uint64_t low,
                       unsigned shift, std::uint8_t* HWY_RESTRICT bins) {
  const auto* const codes = static_cast<const Code*>(given);
  if constexpr (sizeof(Code) <= sizeof(std::uint32_t)) {
    // Twice as many lanes, and AVX2 has a maximum for them.
    if (low >= base && low - base <= UINT32_MAX && shift < 32) {
      const auto first = static_cast<std::uint32_t>(low - base);
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint32_t bin = (std::max<std::uint32_t>(codes[i], first) - first) >> shift;
        bins[i] = static_cast<std::uint8_t>(std::min<std::uint32_t>(bin, 255));
      }
      return;
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t key = base + codes[i];
    const std::uint64_t bin = key < low ? 0 : (key - low) >> shift;
    bins[i] = static_cast<std::uint8_t>(bin >> 8 == 0 ? bin : 255);
  }
}

void bin_key_lanes(Codes codes, std::size_t count, std::uint64_t base, std::uint64_t low,
                   unsigned shift, std::uint8_t* bins) {
  const void* const data = codes.data;
  const unsigned width = codes.width;
  if (width == 2) return bin_as<std::uint16_t>(data, count, base, low, shift, bins);
  if (width == 4) return bin_as<std::uint32_t>(data, count, base, low, shift, bins);
  bin_as<std::uint64_t>(data, count, base, low, shift, bins);
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(bound_key_lanes);
HWY_EXPORT(narrow_key_lanes);
HWY_EXPORT(bin_key_lanes);

CodeRange bounds_of_keys(std::span<const std::uint64_t> keys) {
  return HWY_DYNAMIC_DISPATCH(bound_key_lanes)(keys);
}

void narrow_keys(std::span<const std::uint64_t> keys, std::uint64_t base, unsigned width,
                 void* codes) {
  HWY_DYNAMIC_DISPATCH(narrow_key_lanes)(keys, base, width, codes);
}

void bin_keys(Codes codes, std::size_t count, std::uint64_t base, std::uint64_t low, unsigned shift,
              std::uint8_t* bins) {
  HWY_DYNAMIC_DISPATCH(bin_key_lanes)(codes, count, base, low, shift, bins);
}

}  // namespace tamis::detail::simd
#endif
