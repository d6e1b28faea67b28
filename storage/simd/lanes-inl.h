// Vectors of rows, and masks as plain bits. Highway includes this once for each target.
#if defined(TAMIS_SIMD_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAMIS_SIMD_LANES_INL_H
#undef TAMIS_SIMD_LANES_INL_H
#else
#define TAMIS_SIMD_LANES_INL_H
#endif

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include <hwy/highway.h>

#include "storage/simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {

static_assert(std::endian::native == std::endian::little,
              "the kernels read words of bits and codes through narrower and wider lanes");

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3
using RowTag = hn::CappedTag<Row, 16>;
#else
using RowTag = hn::CappedTag<Row, 8>;
#endif
using WordTag = hn::CappedTag<Word, 8>;
using RowVector = hn::Vec<RowTag>;
using Rows = std::span<const Row>;

/// A word whose lowest `count` bits are set, for a count from 1 to 64.
HWY_INLINE Word low_bits(std::size_t count) { return ~Word{0} >> (kWordBits - count); }

/// Bit i is lane i of `mask`.
template <class Tag>
HWY_INLINE Word bits_of(Tag d, hn::Mask<Tag> mask) {
  Word bits = 0;
  hn::StoreMaskBits(d, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

template <class T>
using LaneTag = hn::CappedTag<T, 16>;

/// The mask of the lanes from `first` on, of the 64 that the word covers.
template <class Tag>
HWY_INLINE hn::Mask<Tag> lanes_of(Tag d, Word word, std::size_t first) {
  const Word bits = word >> first;
#if HWY_TARGET == HWY_AVX2
  // A load, where Highway takes four operations of the units that the kernels wait for.
  if constexpr (sizeof(hn::TFromD<Tag>) == 8) {
    alignas(32) static constexpr auto kMasks = [] {
      std::array<Word, 64> masks{};
      for (std::size_t i = 0; i < masks.size(); ++i) masks[i] = 0 - Word{i / 4 >> i % 4 & 1};
      return masks;
    }();
    return hn::MaskFromVec(
        hn::BitCast(d, hn::Load(hn::RebindToUnsigned<Tag>{}, &kMasks[bits % 16 * 4])));
  }
#endif
  return hn::LoadMaskBits(d, reinterpret_cast<const std::uint8_t*>(&bits));
}

/// Bit i says whether word i has a bit set, for up to 64 words.
HWY_INLINE Word occupied_words(std::span<const Word> words) {
  const WordTag d;
  Word empty = 0;
  if (words.size() == kWordBits) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      empty |= bits_of(d, hn::Eq(hn::LoadU(d, &words[i]), hn::Zero(d))) << i;
    }
  } else {
    for (std::size_t i = 0; i < words.size(); ++i) empty |= Word{words[i] == 0} << i;
  }
  return ~empty & low_bits(words.size());
}

template <class Narrow>
HWY_INLINE RowVector load_widened(const Narrow* values) {
  if constexpr (sizeof(Narrow) == sizeof(Row)) {
    return hn::LoadU(RowTag(), values);
  } else {
    return hn::PromoteTo(RowTag(), hn::LoadU(hn::Rebind<Narrow, RowTag>(), values));
  }
}

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3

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

/// Appends those of up to 64 `rows` whose bit in `kept` is set. Every store lands on rows that have
/// been read already, so `out` may trail `rows`.
///
/// Kernels work out a whole word of bits before they store anything. Where speculative store bypass
/// is disabled, as on many virtual machines, a load waits for the address of every earlier store,
/// so storing as they went would make each lookup wait for the one before.
HWY_INLINE Row* append_kept(Rows rows, Word kept, Row* out) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  std::size_t i = 0;
  for (; i + lanes <= rows.size(); i += lanes, kept >>= lanes) {
    out = append(hn::LoadU(d, &rows[i]), kept & low_bits(lanes), out);
  }
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3
  const auto last = static_cast<__mmask16>(kept & ((Word{1} << (rows.size() - i)) - 1));
  const int count = std::popcount(last);
  _mm512_mask_storeu_epi32(
      out, static_cast<__mmask16>((1 << count) - 1),
      _mm512_maskz_compress_epi32(last, _mm512_maskz_loadu_epi32(last, rows.data() + i)));
  return out + count;
#else
  for (; i < rows.size(); ++i, kept >>= 1) {
    *out = rows[i];
    out += kept & 1;
  }
  return out;
#endif
}

/// The `count` elements from `start`, or as many as there are.
template <class T>
HWY_INLINE std::span<T> up_to(std::size_t count, std::span<T> all, std::size_t start) {
  return all.subspan(start, std::min(count, all.size() - start));
}

}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
