// The tests that scans and probes put codes to. Included once for each target.
//
// Each has `fails` for one code and for a vector of them. Failure is what a single comparison
// yields, and callers flip the outcome anyway in order to negate.
#if defined(TAMIS_SIMD_CODE_TESTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAMIS_SIMD_CODE_TESTS_INL_H
#undef TAMIS_SIMD_CODE_TESTS_INL_H
#else
#define TAMIS_SIMD_CODE_TESTS_INL_H
#endif

#include <algorithm>
#include <cstring>
#include <span>

#include "storage/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {

/// Whether `gather` is quicker than testing one code at a time.
inline constexpr bool kHasGather = HWY_ARCH_X86 != 0 && HWY_TARGET <= HWY_AVX2;

/// The four bytes at each of `offsets` from `base`.
HWY_INLINE RowVector gather(const void* base, RowVector offsets) {
  const RowTag d;
#if HWY_TARGET == HWY_AVX2
  // On Skylake-SP the gather instruction takes as long for 8 lanes as for 16. That suits AVX-512,
  // but here eight broadcast loads and seven blends take half the time.
  HWY_ALIGN Row stored[8];
  hn::Store(offsets, d, stored);
  // Reloading the offsets is cheaper than the extractions that compilers would put in its place.
  asm("" : "+m"(stored));
  __m256i lanes[8];
#pragma GCC unroll 8
  for (int k = 0; k < 8; ++k) {
    int value = 0;
    std::memcpy(&value, static_cast<const char*>(base) + stored[k], sizeof value);
    lanes[k] = _mm256_set1_epi32(value);
  }
#pragma GCC unroll 4
  for (int k = 0; k < 8; k += 2) lanes[k] = _mm256_blend_epi32(lanes[k], lanes[k + 1], 0xAA);
  return RowVector{_mm256_blend_epi32(_mm256_blend_epi32(lanes[0], lanes[2], 0xCC),
                                      _mm256_blend_epi32(lanes[4], lanes[6], 0xCC), 0xF0)};
#else
  const hn::RebindToSigned<RowTag> signed_tag;
  return hn::GatherOffset(d, static_cast<const Row*>(base), hn::BitCast(signed_tag, offsets));
#endif
}

/// The lanes for which bit `numbers` of `words` is clear.
HWY_INLINE hn::Mask<RowTag> clear_bits(const Word* words, RowVector numbers) {
  const RowTag d;
  const RowVector halves = gather(words, hn::ShiftLeft<2>(hn::ShiftRight<5>(numbers)));
  const RowVector shifted = hn::Shr(halves, hn::And(numbers, hn::Set(d, 31)));
  return hn::Eq(hn::And(shifted, hn::Set(d, 1)), hn::Zero(d));
}

/// Passes a code in any of up to `kCount` ranges. Subtracting a range's low end wraps the codes
/// below it around to the top, so one comparison checks both ends.
template <class Code, std::size_t kCount>
class RangeTest {
 public:
  HWY_INLINE explicit RangeTest(std::span<const CodeRange> ranges) {
    for (std::size_t k = 0; k < kCount; ++k) {
      const CodeRange& range = ranges[std::min(k, ranges.size() - 1)];
      lows_[k] = static_cast<Code>(range.low);
      extents_[k] = static_cast<Code>(range.high - range.low);
    }
  }

  HWY_INLINE bool fails(Code code) const {
    bool failed = true;
    for (std::size_t k = 0; k < kCount; ++k) {
      failed &= static_cast<Code>(code - lows_[k]) > extents_[k];
    }
    return failed;
  }

  template <class Tag>
  HWY_INLINE hn::Mask<Tag> fails(Tag d, hn::Vec<Tag> codes) const {
    auto failed = outside(d, codes, 0);
#pragma GCC unroll 4
    for (std::size_t k = 1; k < kCount; ++k) failed = hn::And(failed, outside(d, codes, k));
    return failed;
  }

 private:
  // Before AVX-512, x86 compares only signed lanes. Flipping the top bit of both constants makes
  // that an unsigned comparison at no cost in the loop.
  template <class Tag>
  HWY_INLINE hn::Mask<Tag> outside(Tag d, hn::Vec<Tag> codes, std::size_t k) const {
    constexpr Code kTopBit = Code{1} << (8 * sizeof(Code) - 1);
    const hn::RebindToSigned<Tag> signed_tag;
    const auto offsets = hn::Sub(codes, hn::Set(d, static_cast<Code>(lows_[k] ^ kTopBit)));
    const auto extent = hn::Set(d, static_cast<Code>(extents_[k] ^ kTopBit));
    return hn::RebindMask(
        d, hn::Gt(hn::BitCast(signed_tag, offsets), hn::BitCast(signed_tag, extent)));
  }

  Code lows_[kCount];
  Code extents_[kCount];
};

/// Passes the codes that a table names. A code out of range looks up the last bit of the range,
/// which is sure to be readable. The vector form is for codes of up to four bytes.
class TableTest {
 public:
  HWY_INLINE explicit TableTest(const CodeTable& table)
      : bits_(table.bits),
        low_(table.range.low),
        extent_(static_cast<Row>(table.range.high - table.range.low)),
        first_bit_(table.first_bit) {}

  HWY_INLINE bool fails(std::uint64_t code) const {
    const std::uint64_t offset = code - low_;
    const std::uint64_t clamped = std::min<std::uint64_t>(offset, extent_);
    return (Word{offset == clamped} & Word{test_bit(bits_, first_bit_ + clamped)}) == 0;
  }

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, RowVector codes) const {
    const RowVector offsets = hn::Sub(codes, hn::Set(d, static_cast<Row>(low_)));
    const RowVector clamped = hn::Min(offsets, hn::Set(d, extent_));
    return hn::Or(hn::Ne(offsets, clamped),
                  clear_bits(bits_, hn::Add(clamped, hn::Set(d, first_bit_))));
  }

 private:
  const Word* bits_;
  std::uint64_t low_;
  Row extent_;
  Row first_bit_;
};

}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
