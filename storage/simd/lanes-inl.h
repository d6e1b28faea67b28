// Vectors of rows, and masks as plain bits. Highway includes this once for each target.
#if defined(TAMIS_SIMD_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAMIS_SIMD_LANES_INL_H
#undef TAMIS_SIMD_LANES_INL_H
#else
#define TAMIS_SIMD_LANES_INL_H
#endif

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <hwy/highway.h>

#include "storage/simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {

static_assert(std::endian::native == std::endian::little,
              "the kernels read words of bits and codes through narrower and wider lanes");

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
using RowTag = hn::CappedTag<Row, 16>;
#else
using RowTag = hn::CappedTag<Row, 8>;
#endif
using RowVector = hn::Vec<RowTag>;

/// A word whose lowest `count` bits are set, for a count from 1 to 64.
HWY_INLINE Word low_bits(std::size_t count) { return ~Word{0} >> (kWordBits - count); }

/// Bit i is lane i of `mask`.
template <class Tag>
HWY_INLINE Word bits_of(Tag d, hn::Mask<Tag> mask) {
  Word bits = 0;
  hn::StoreMaskBits(d, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

template <class Narrow>
HWY_INLINE RowVector load_widened(const Narrow* values) {
  if constexpr (sizeof(Narrow) == sizeof(Row)) {
    return hn::LoadU(RowTag(), values);
  } else {
    return hn::PromoteTo(RowTag(), hn::LoadU(hn::Rebind<Narrow, RowTag>(), values));
  }
}

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL

/// Moves the lanes named by `bits` to the front. No bit beyond the last lane may be set.
HWY_INLINE RowVector compress(RowVector rows, Word bits) {
  return hn::Compress(rows, hn::LoadMaskBits(RowTag(), reinterpret_cast<std::uint8_t*>(&bits)));
}

#else

/// For each byte, the positions of its set bits. Highway has such a table, but declares it so that
/// GCC copies it to the stack at each use.
alignas(64) inline constexpr auto kSetBitPositions = [] {
  std::array<std::array<std::uint8_t, 8>, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    std::size_t count = 0;
    for (std::uint8_t bit = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) table[byte][count++] = bit;
    }
  }
  return table;
}();

HWY_INLINE RowVector compress(RowVector rows, Word bits) {
  const RowVector lanes = load_widened(kSetBitPositions[bits].data());
  return hn::TableLookupLanes(rows, hn::IndicesFromVec(RowTag(), lanes));
}

#endif

/// Appends the lanes named by `bits` and returns the new end. Overwrites a whole vector at `out`.
HWY_INLINE Row* append(RowVector rows, Word bits, Row* out) {
  hn::StoreU(compress(rows, bits), RowTag(), out);
  return out + std::popcount(bits);
}

}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
