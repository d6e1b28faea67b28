#include "storage/simd/totals.h"

#include <array>
#include <bit>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/prefetch.h>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/totals.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/decoding-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

void append_digit_lanes(const std::uint32_t* numbers, const std::uint32_t* digits,
                        std::uint32_t radix, std::size_t count, std::uint32_t* out) {
  const LaneTag<std::uint32_t> d;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    auto number = hn::Min(hn::LoadU(d, digits + i), hn::Set(d, radix - 1));
    if (numbers != nullptr)
      number = hn::Add(hn::Mul(hn::LoadU(d, numbers + i), hn::Set(d, radix)), number);
    hn::StoreU(number, d, out + i);
  }
}

void add_or_zero_lanes(std::span<const Word> mask, std::uint32_t addend, std::uint32_t* numbers) {
  const LaneTag<std::uint32_t> d;
  for (const Word word : mask) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      auto sums = hn::Add(hn::LoadU(d, numbers + i), hn::Set(d, addend));
      if (word != ~Word{0}) sums = hn::IfThenElseZero(lanes_of(d, word, i), sums);
      hn::StoreU(sums, d, numbers + i);
    }
    numbers += kWordBits;
  }
}

std::uint64_t sum_lanes(std::span<const Word> mask, const std::uint32_t* lanes) {
  const LaneTag<std::uint32_t> d;
  // The halves are added apart, so that neither overflows within a block.
  TAMIS_ASSERT(mask.size() <= kBlockWords);
  auto low = hn::Zero(d);
  auto high = hn::Zero(d);
  for (const Word word : mask) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      const auto wanted = hn::IfThenElseZero(lanes_of(d, word, i), hn::LoadU(d, lanes + i));
      low = hn::Add(low, hn::And(wanted, hn::Set(d, 0xFFFF)));
      high = hn::Add(high, hn::ShiftRight<16>(wanted));
    }
    lanes += kWordBits;
  }
  return (std::uint64_t{hn::GetLane(hn::SumOfLanes(d, high))} << 16) +
         hn::GetLane(hn::SumOfLanes(d, low));
}

CodeRange range_lanes(std::span<const Word> mask, const std::uint64_t* keys, std::uint64_t last) {
  const LaneTag<std::uint64_t> d;
  auto least = hn::Set(d, UINT64_MAX);
  auto greatest = hn::Zero(d);
  for (const Word word : mask) {
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      const auto key = hn::LoadU(d, keys + i);
      const auto wanted = hn::AndNot(hn::Lt(hn::Set(d, last), key), lanes_of(d, word, i));
      least = hn::Min(least, hn::IfThenElse(wanted, key, hn::Set(d, UINT64_MAX)));
      greatest = hn::Max(greatest, hn::IfThenElseZero(wanted, key));
    }
    keys += kWordBits;
  }
  return {hn::GetLane(hn::MinOfLanes(d, least)), hn::GetLane(hn::MaxOfLanes(d, greatest))};
}

/// Adding 1.5 * 2^52 units rounds a smaller number to whole units, and leaves their count in the
/// low bits of the sum. What was rounded off is exact, and gives the second limb in the same way.
class Splitter {
 public:
  using Reals = hn::Vec<LaneTag<double>>;
  using Integers = hn::Vec<LaneTag<std::uint64_t>>;

  struct Parts {
    Integers low;
    Integers high;
    /// A bit from `bits + 1` up is set in each lane that the format does not hold.
    Integers misfit;
  };

  HWY_INLINE explicit Splitter(FixedPoint format)
      : coarse_(1.5 * power_of_two(format.exponent + format.bits + 52)),
        fine_(1.5 * power_of_two(format.exponent + 52)),
        half_range_(std::uint64_t{1} << format.bits) {}

  HWY_INLINE Parts split(Reals reals) const {
    const LaneTag<double> d;
    const LaneTag<std::uint64_t> words;
    const Reals coarse = hn::Set(d, coarse_);
    const Reals fine = hn::Set(d, fine_);
    const Reals rounded = hn::Add(reals, coarse);
    const Reals rest = hn::Sub(reals, hn::Sub(rounded, coarse));
    const Reals rounded_rest = hn::Add(rest, fine);
    const Integers high = hn::Sub(hn::BitCast(words, rounded), hn::BitCast(words, coarse));
    const auto is_inexact = hn::VecFromMask(d, hn::Ne(hn::Sub(rounded_rest, fine), rest));
    return {hn::Sub(hn::BitCast(words, rounded_rest), hn::BitCast(words, fine)), high,
            hn::Or(hn::Add(high, hn::Set(words, half_range_)), hn::BitCast(words, is_inexact))};
  }

  HWY_INLINE hn::Mask<LaneTag<std::uint64_t>> fits(Integers misfit) const {
    const LaneTag<std::uint64_t> words;
    return hn::Eq(hn::And(misfit, hn::Set(words, 0 - 2 * half_range_)), hn::Zero(words));
  }

 private:
  static double power_of_two(int exponent) {
    return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52);
  }

  double coarse_;
  double fine_;
  std::uint64_t half_range_;
};

/// The lanes of a word that the format does not hold.
HWY_NOINLINE Word misfits_in(const double* reals, const Splitter splitter) {
  const LaneTag<double> d;
  Word fitting = 0;
  for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
    const auto fits = splitter.fits(splitter.split(hn::LoadU(d, reals + i)).misfit);
    fitting |= bits_of(LaneTag<std::uint64_t>{}, fits) << i;
  }
  return ~fitting;
}

/// Splits the wanted lanes of one word, and stores their limbs or adds them to `sums`.
template <bool kStores, bool kIsMasked>
HWY_INLINE void split_word(const Splitter& splitter, const double* reals, Word wanted,
                           std::uint64_t* lows, std::uint64_t* highs, Splitter::Parts& sums) {
  const LaneTag<double> d;
  const LaneTag<std::uint64_t> words;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d), wanted >>= hn::Lanes(d)) {
    auto lanes = hn::LoadU(d, reals + i);
    if constexpr (kIsMasked) lanes = hn::IfThenElseZero(lanes_of(d, wanted, 0), lanes);
    const Splitter::Parts parts = splitter.split(lanes);
    sums.misfit = hn::Or(sums.misfit, parts.misfit);
    if constexpr (kStores) {
      hn::StoreU(parts.low, words, lows + i);
      hn::StoreU(parts.high, words, highs + i);
    } else {
      sums.low = hn::Add(sums.low, parts.low);
      sums.high = hn::Add(sums.high, parts.high);
    }
  }
}

/// Nearly every word fits whole, so that is assumed, and one that does not is done again.
template <bool kStores, bool kIsSure>
Limbs split_reals(const double* reals, FixedPoint format, std::span<Word> mask, std::uint64_t* lows,
                  std::uint64_t* highs) {
  const LaneTag<std::uint64_t> words;
  const Splitter splitter{format};
  Splitter::Parts sums{hn::Zero(words), hn::Zero(words), hn::Zero(words)};
  for (Word& left : mask) {
    const Splitter::Parts before{sums.low, sums.high, hn::Zero(words)};
    for (Word wanted = std::exchange(left, 0);; wanted &= ~left) {
      sums = before;
      if (wanted == ~Word{0}) {
        split_word<kStores, false>(splitter, reals, wanted, lows, highs, sums);
      } else {
        split_word<kStores, true>(splitter, reals, wanted, lows, highs, sums);
      }
      if (kIsSure || HWY_LIKELY(hn::AllTrue(words, splitter.fits(sums.misfit)))) break;
      left = wanted & misfits_in(reals, splitter);
    }
    reals += kWordBits;
    if constexpr (kStores) {
      lows += kWordBits;
      highs += kWordBits;
    }
  }
  return {static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(words, sums.low))),
          static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(words, sums.high)))};
}

void fixed_point_lanes(const double* reals, FixedPoint format, std::span<Word> mask,
                       std::uint64_t* lows, std::uint64_t* highs) {
  (format.is_sure ? split_reals<true, true> : split_reals<true, false>)(reals, format, mask, lows,
                                                                        highs);
}

Limbs fixed_point_sum(const double* reals, FixedPoint format, std::span<Word> mask) {
  return (format.is_sure ? split_reals<false, true>
                         : split_reals<false, false>)(reals, format, mask, nullptr, nullptr);
}

template <class Code>
Limbs sum_decimal_codes(std::span<const Word> mask, Codes given, std::int64_t base,
                        const Reciprocal& reciprocal) {
  const auto* codes = static_cast<const Code*>(given.data);
  const double ones =
      std::bit_cast<double>(static_cast<std::uint64_t>(1023 - reciprocal.exponent) << 52);
#if HWY_NATIVE_FMA
  // All these sums are whole multiples of their units and fit 53 bits, so none rounds.
  const LaneTag<double> d;
  const DecimalDecoder<true> decoder{base, reciprocal.divisor};
  const auto* next = given.next != nullptr ? static_cast<const Code*>(given.next) : codes;
  hn::Vec<decltype(d)> units[] = {hn::Zero(d), hn::Zero(d)};
  hn::Vec<decltype(d)> rests[] = {hn::Zero(d), hn::Zero(d)};
  for (Word word : mask) {
#pragma GCC unroll 8
    for (std::size_t line = 0; line < sizeof(Code); ++line)
      prefetch_line(next + line * 64 / sizeof(Code));
#pragma GCC unroll 2
    for (std::size_t i = 0; i < kWordBits;) {
#pragma GCC unroll 2
      for (std::size_t k = 0; k < 2; ++k, i += hn::Lanes(d), word >>= hn::Lanes(d)) {
        const auto wide = load_wide(hn::RebindToUnsigned<decltype(d)>{}, codes + i);
        const auto wanted = hn::IfThenElseZero(lanes_of(d, word, 0), decoder.units_of(d, wide));
        units[k] = hn::Add(units[k], wanted);
        rests[k] = hn::Add(rests[k], hn::NegMulAdd(wanted, hn::Set(d, decoder.reciprocal),
                                                   decoder.quotients_of(d, wanted)));
      }
    }
    codes += kWordBits;
    next += kWordBits;
  }
  return {
      static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(d, hn::Add(rests[0], rests[1]))) * ones),
      static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(d, hn::Add(units[0], units[1]))))};
#else
  // The rest is small, so the lowest 64 bits of the two large numbers tell it.
  std::uint64_t rests = 0;
  std::uint64_t all_units = 0;
  for (const Word word : mask) {
    for (Word left = word; left != 0; left &= left - 1) {
      const std::uint64_t units = static_cast<std::uint64_t>(base) + codes[std::countr_zero(left)];
      const double scaled =
          static_cast<double>(static_cast<std::int64_t>(units)) / reciprocal.divisor * ones;
      const double wraps = std::trunc(scaled * 0x1p-63);
      const auto bits =
          static_cast<std::uint64_t>(static_cast<std::int64_t>(scaled - wraps * 0x1p63)) +
          (static_cast<std::uint64_t>(static_cast<std::int64_t>(wraps)) << 63);
      rests += bits - units * static_cast<std::uint64_t>(reciprocal.mantissa);
      all_units += units;
    }
    codes += kWordBits;
  }
  return {static_cast<std::int64_t>(rests), static_cast<std::int64_t>(all_units)};
#endif
}

Limbs sum_decimal_lanes(std::span<const Word> mask, Codes codes, std::int64_t base,
                        const Reciprocal& reciprocal) {
  TAMIS_ASSERT(codes.width <= sizeof(std::uint32_t) && mask.size() <= kWordBits);
  const auto run = codes.width == 1   ? sum_decimal_codes<std::uint8_t>
                   : codes.width == 2 ? sum_decimal_codes<std::uint16_t>
                                      : sum_decimal_codes<std::uint32_t>;
  return run(mask, codes, base, reciprocal);
}

template <class Tag>
HWY_INLINE void add_at(Tag d, hn::Vec<Tag> terms, std::uint64_t* words) {
  hn::StoreU(hn::Add(hn::LoadU(d, words), terms), d, words);
}

/// One addition to memory costs about the same whatever its width, so the arrays are transposed.
template <std::size_t kTerms>
void add_rows(const std::uint32_t* groups, const std::uint64_t* const* arrays, std::size_t count,
              GroupRows rows) {
  std::array<const std::uint64_t*, kTerms> terms;
  std::copy_n(arrays, kTerms, terms.begin());
  std::array<std::uint64_t*, 4> copies;
  for (std::size_t k = 0; k < copies.size(); ++k) {
    copies[k] = rows.words + k * rows.copy_stride;
    asm("" : "+r"(copies[k]));  // Or each is worked out again for every lane.
  }
  for (std::size_t i = 0; i < count; i += 4) {
    std::array<std::uint64_t*, 4> at;
#pragma GCC unroll 4
    for (std::size_t k = 0; k < at.size(); ++k) at[k] = copies[k] + groups[i + k] * rows.stride;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    if constexpr (kTerms == 4) {
      const hn::FixedTag<std::uint64_t, 4> d;
      const auto first = hn::LoadU(d, terms[0] + i);
      const auto second = hn::LoadU(d, terms[1] + i);
      const auto third = hn::LoadU(d, terms[2] + i);
      const auto fourth = hn::LoadU(d, terms[3] + i);
      const auto even_front = hn::InterleaveLower(d, first, second);
      const auto odd_front = hn::InterleaveUpper(d, first, second);
      const auto even_back = hn::InterleaveLower(d, third, fourth);
      const auto odd_back = hn::InterleaveUpper(d, third, fourth);
      add_at(d, hn::ConcatLowerLower(d, even_back, even_front), at[0]);
      add_at(d, hn::ConcatLowerLower(d, odd_back, odd_front), at[1]);
      add_at(d, hn::ConcatUpperUpper(d, even_back, even_front), at[2]);
      add_at(d, hn::ConcatUpperUpper(d, odd_back, odd_front), at[3]);
      continue;
    }
#endif
#if HWY_TARGET != HWY_SCALAR
    if constexpr (kTerms != 1) {
      const hn::FixedTag<std::uint64_t, 2> d;
#pragma GCC unroll 4
      for (std::size_t step = 0; step < kTerms; ++step) {
        const std::size_t k = step % 2 * 2;
        const std::size_t word = step / 2 * 2;
        const auto first = hn::LoadU(d, terms[word] + i + k);
        const auto second = hn::LoadU(d, terms[word + 1] + i + k);
        add_at(d, hn::InterleaveLower(d, first, second), at[k] + word);
        add_at(d, hn::InterleaveUpper(d, first, second), at[k + 1] + word);
      }
      continue;
    }
#endif
#pragma GCC unroll 4
    for (std::size_t k = 0; k < at.size(); ++k) {
      for (std::size_t word = 0; word < kTerms; ++word) at[k][word] += terms[word][i + k];
    }
  }
}

void add_group_rows(const std::uint32_t* groups, std::span<const std::uint64_t* const> terms,
                    std::size_t count, GroupRows rows) {
  TAMIS_ASSERT(terms.size() == 1 || terms.size() == 2 || terms.size() == 4);
  (terms.size() == 1   ? add_rows<1>
   : terms.size() == 2 ? add_rows<2>
                       : add_rows<4>)(groups, terms.data(), count, rows);
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(append_digit_lanes);
HWY_EXPORT(add_or_zero_lanes);
HWY_EXPORT(sum_lanes);
HWY_EXPORT(range_lanes);
HWY_EXPORT(fixed_point_lanes);
HWY_EXPORT(fixed_point_sum);
HWY_EXPORT(sum_decimal_lanes);
HWY_EXPORT(add_group_rows);

void append_digits(const std::uint32_t* numbers, const std::uint32_t* digits, std::uint32_t radix,
                   std::size_t count, std::uint32_t* out) {
  HWY_DYNAMIC_DISPATCH(append_digit_lanes)(numbers, digits, radix, count, out);
}

void add_or_zero(std::span<const Word> mask, std::uint32_t addend, std::uint32_t* numbers) {
  HWY_DYNAMIC_DISPATCH(add_or_zero_lanes)(mask, addend, numbers);
}

std::uint64_t sum_of_lanes(std::span<const Word> mask, const std::uint32_t* lanes) {
  return HWY_DYNAMIC_DISPATCH(sum_lanes)(mask, lanes);
}

CodeRange range_of_lanes(std::span<const Word> mask, const std::uint64_t* keys,
                         std::uint64_t last) {
  return HWY_DYNAMIC_DISPATCH(range_lanes)(mask, keys, last);
}

void to_fixed_point(const double* reals, FixedPoint format, std::span<Word> mask,
                    std::uint64_t* lows, std::uint64_t* highs) {
  HWY_DYNAMIC_DISPATCH(fixed_point_lanes)(reals, format, mask, lows, highs);
}

Limbs sum_in_fixed_point(const double* reals, FixedPoint format, std::span<Word> mask) {
  return HWY_DYNAMIC_DISPATCH(fixed_point_sum)(reals, format, mask);
}

Limbs sum_of_decimals(std::span<const Word> mask, Codes codes, std::int64_t base,
                      const Reciprocal& reciprocal) {
  return HWY_DYNAMIC_DISPATCH(sum_decimal_lanes)(mask, codes, base, reciprocal);
}

void add_to_groups(const std::uint32_t* groups, std::span<const std::uint64_t* const> terms,
                   std::size_t count, GroupRows rows) {
  HWY_DYNAMIC_DISPATCH(add_group_rows)(groups, terms, count, rows);
}

}  // namespace tamis::detail::simd
#endif
