// From a column's codes to lanes. Included once for each target.
#if defined(TAMIS_SIMD_DECODING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAMIS_SIMD_DECODING_INL_H
#undef TAMIS_SIMD_DECODING_INL_H
#else
#define TAMIS_SIMD_DECODING_INL_H
#endif

#include <bit>
#include <cmath>
#include <cstdint>

#include "storage/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {

/// Compilers widen a whole vector of codes by shuffles, where this takes one load for each part.
template <class Tag, class Code>
HWY_INLINE hn::Vec<Tag> load_wide(Tag d, const Code* codes) {
  if constexpr (sizeof(Code) == sizeof(hn::TFromD<Tag>)) {
    return hn::LoadU(d, codes);
  } else if constexpr (sizeof(Code) == 4 || sizeof(hn::TFromD<Tag>) == 4) {
    return hn::PromoteTo(d, hn::LoadU(hn::Rebind<Code, Tag>{}, codes));
#if HWY_TARGET == HWY_AVX2
  } else if constexpr (sizeof(Code) == 2) {
    return {_mm256_cvtepu16_epi64(hn::LoadU(hn::Rebind<Code, Tag>{}, codes).raw)};
  } else if constexpr (sizeof(Code) == 1) {
    return {_mm256_cvtepu8_epi64(hn::LoadU(hn::Rebind<Code, Tag>{}, codes).raw)};
#endif
  } else {
    return hn::PromoteTo(d, hn::PromoteTo(hn::Rebind<std::uint32_t, Tag>{},
                                          hn::LoadU(hn::Rebind<Code, Tag>{}, codes)));
  }
}

/// Adding an integer of up to 2^51 to this double's bits adds it to the double, and the reverse.
inline constexpr double kUnitShift = 0x1.8p52;

/// With the reciprocal as the sum of two doubles, a fused multiply-add errs by about 2^-105 before
/// it rounds. No such quotient lies within 2^-90 of where rounding changes, so it is the division's
/// result, in a quarter of the time.
template <bool kDivides>
struct DecimalDecoder {
  HWY_INLINE DecimalDecoder(std::int64_t base, double by)
      : start(std::bit_cast<std::uint64_t>(kUnitShift) + base), divisor(by), reciprocal(1 / by) {
    if constexpr (kDivides && HWY_NATIVE_FMA) rest = std::fma(-reciprocal, by, 1) * reciprocal;
  }

  template <class Tag, class Integers>
  HWY_INLINE hn::Vec<Tag> units_of(Tag d, Integers codes) const {
    const auto shifted = hn::Add(codes, hn::Set(hn::RebindToUnsigned<Tag>{}, start));
    return hn::Sub(hn::BitCast(d, shifted), hn::Set(d, kUnitShift));
  }

  template <class Tag>
  HWY_INLINE hn::Vec<Tag> quotients_of(Tag d, hn::Vec<Tag> units) const {
    if constexpr (!kDivides) return units;
    if constexpr (!HWY_NATIVE_FMA) return hn::Div(units, hn::Set(d, divisor));
    return hn::MulAdd(units, hn::Set(d, reciprocal), hn::Mul(units, hn::Set(d, rest)));
  }

  template <class Tag, class Integers>
  HWY_INLINE hn::Vec<Tag> operator()(Tag d, Integers codes) const {
    return quotients_of(d, units_of(d, codes));
  }

  std::uint64_t start;
  double divisor;
  double reciprocal;
  double rest = 0;
};

}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
