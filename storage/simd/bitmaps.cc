// Kernels that combine, count and list whole bitmaps.
#include <bit>
#include <utility>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/bitmaps.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

enum class Logic { kAnd, kOr, kAndNot };

template <Logic kLogic, class Tag>
HWY_INLINE void combine_vector(Tag d, Word* words, const Word* other) {
  const auto ours = hn::LoadU(d, words);
  const auto theirs = hn::LoadU(d, other);
  if constexpr (kLogic == Logic::kAnd) hn::StoreU(hn::And(ours, theirs), d, words);
  if constexpr (kLogic == Logic::kOr) hn::StoreU(hn::Or(ours, theirs), d, words);
  if constexpr (kLogic == Logic::kAndNot) hn::StoreU(hn::AndNot(theirs, ours), d, words);
}

template <Logic kLogic>
void combine(std::span<Word> words, const Word* other) {
  const WordTag d;
  const std::size_t lanes = hn::Lanes(d);
  std::size_t i = 0;
  for (; i + 2 * lanes <= words.size(); i += 2 * lanes) {
    combine_vector<kLogic>(d, &words[i], other + i);
    combine_vector<kLogic>(d, &words[i + lanes], other + i + lanes);
  }
  for (; i < words.size(); ++i) {
    combine_vector<kLogic>(hn::CappedTag<Word, 1>(), &words[i], other + i);
  }
}

void and_words(std::span<Word> words, const Word* other) { combine<Logic::kAnd>(words, other); }
void or_words(std::span<Word> words, const Word* other) { combine<Logic::kOr>(words, other); }
void and_not_words(std::span<Word> words, const Word* other) {
  combine<Logic::kAndNot>(words, other);
}

HWY_INLINE std::size_t count_words(std::span<const Word> words) {
  std::size_t count = 0;
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  const WordTag d;
  const hn::Repartition<std::uint8_t, WordTag> bytes;
  auto sums = hn::Zero(d);
  for (; i + hn::Lanes(d) <= words.size(); i += hn::Lanes(d)) {
    const auto byte_counts = hn::PopulationCount(hn::BitCast(bytes, hn::LoadU(d, &words[i])));
    sums = hn::Add(sums, hn::SumsOf8(byte_counts));
  }
  count = hn::GetLane(hn::SumOfLanes(d, sums));
#endif
  for (; i < words.size(); ++i) count += std::popcount(words[i]);
  return count;
}

/// An exported function must not be HWY_INLINE. Where there is a single target, as on arm64, it is
/// called directly from code that lacks the target's instructions.
std::size_t count_all_words(std::span<const Word> words) { return count_words(words); }

/// Lists a word in a time that does not depend on its bits.
HWY_INLINE Row* list_dense_word(Word word, Row first, Row* out) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  RowVector base = hn::Set(d, first);
#pragma GCC unroll 8
  for (std::size_t bit = 0; bit < kWordBits; bit += lanes) {
    const Word bits = word >> bit & low_bits(lanes);
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3
    const RowVector rows = compress(hn::Add(base, hn::Iota(d, 0)), bits);
#else
    const RowVector rows = hn::Add(base, load_widened(kSetBitPositions[bits].data()));
#endif
    hn::StoreU(rows, d, out);
    out += std::popcount(bits);
    base = hn::Add(base, hn::Set(d, static_cast<Row>(lanes)));
  }
  return out;
}

/// The position of the lowest set bit, or any number if there is none. GCC 12 would compile
/// `std::countr_zero` to a branch.
HWY_INLINE Row lowest_bit(Word word) {
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2
  return static_cast<Row>(_tzcnt_u64(word));
#else
  return static_cast<Row>(hwy::Num0BitsBelowLS1Bit_Nonzero64(word | Word{1} << 63));
#endif
}

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3

/// Lists words of up to 16 bits with one store each. Extracting the set bits from the pattern of
/// one binary digit of the positions gives that digit for every row at once.
HWY_NOINLINE Row* list_by_digits(std::span<const Word> words, Row first, Row* out) {
  constexpr int kDigitCount = 6;
  Word digits[kDigitCount] = {0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0,
                              0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000};
  __m512i step = _mm512_set1_epi32(kWordBits);
  // Left alone, GCC makes these constants anew for each word, which takes as long as the rest.
  asm(""
      : "+r"(digits[0]), "+r"(digits[1]), "+r"(digits[2]), "+r"(digits[3]), "+r"(digits[4]),
        "+r"(digits[5]), "+v"(step));
  __m512i base = _mm512_set1_epi32(static_cast<int>(first));
  Word next = words.front();
  for (std::size_t i = 0; i < words.size(); ++i) {
    // The next word is loaded ahead of this one's stores, so that it never waits for them.
    const Word word = std::exchange(next, words[std::min(i + 1, words.size() - 1)]);
    const int count = std::popcount(word);
    if (HWY_UNLIKELY(count > 16)) {
      list_dense_word(word, hn::GetLane(RowVector{base}), out);
    } else {
      __m512i rows = base;
#pragma GCC unroll 6
      for (int digit = 0; digit < kDigitCount; ++digit) {
        const auto lanes = static_cast<__mmask16>(_pext_u64(digits[digit], word));
        rows = _mm512_mask_add_epi32(rows, lanes, rows, _mm512_set1_epi32(1 << digit));
      }
      _mm512_storeu_si512(out, rows);
    }
    out += count;
    base = _mm512_add_epi32(base, step);
  }
  return out;
}

/// Lists 64 words, of which few should have more than `kSlots` bits. Eight words at a time give up
/// their lowest bit in each round, as a byte of their lane; then one store widens each lane.
template <int kSlots>
HWY_NOINLINE Row* list_by_rounds(const Word* words, Row first, Row* out) {
  alignas(64) Word distances[kWordBits];  // Of each bit from its word's top.
  Word crowded = 0;
  for (std::size_t i = 0; i < kWordBits; i += 8) {
    __m512i rest = _mm512_loadu_si512(words + i);
    __m512i bytes = _mm512_setzero_si512();
#pragma GCC unroll 8
    for (int slot = 0; slot < kSlots; ++slot) {
      const __m512i below = _mm512_sub_epi64(rest, _mm512_set1_epi64(1));
      __m512i distance = _mm512_maskz_andnot_epi64(0xFF, below, rest);
      // Every processor of this target has AVX512CD, but Highway does not enable its intrinsics.
      asm("vplzcntq %0, %0" : "+v"(distance));
      bytes = _mm512_or_si512(bytes, _mm512_maskz_slli_epi64(0xFF, distance, 8 * slot));
      rest = _mm512_and_si512(rest, below);
    }
    _mm512_store_si512(distances + i, bytes);
    crowded |= Word{_mm512_test_epi64_mask(rest, rest)} << i;
  }

  Row* starts[kWordBits];
  __m256i top = _mm256_set1_epi32(static_cast<int>(first + kWordBits - 1));
  for (std::size_t i = 0; i < kWordBits; i += 8) {
    // All loads come before the stores, whose addresses they would otherwise wait for.
    __m256i rows[8];
    Word counts[8];
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) {
      rows[k] = _mm256_sub_epi32(top, _mm256_cvtepu8_epi32(_mm_loadl_epi64(
                                          reinterpret_cast<const __m128i*>(distances + i + k))));
      top = _mm256_add_epi32(top, _mm256_set1_epi32(kWordBits));
      counts[k] = std::popcount(words[i + k]);
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) {
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), rows[k]);
      starts[i + k] = out;
      out += counts[k];
    }
  }
  for (; crowded != 0; crowded &= crowded - 1) {
    const Row i = lowest_bit(crowded);
    Row* more = starts[i] + kSlots;
    for (Word rest = _pdep_u64(~Word{0} << kSlots, words[i]); rest != 0; rest &= rest - 1) {
      *more++ = first + i * Row{kWordBits} + lowest_bit(rest);
    }
  }
  return out;
}

#elif HWY_TARGET == HWY_AVX2

/// Lists 64 words, of whose halves few should have more than `kSlots` bits. Eight halves at a time
/// give up their lowest bit in each round. As a float, that bit has its position in the exponent,
/// which goes to a byte of the lane; then one store widens each word's bytes.
template <int kSlots>
HWY_NOINLINE Row* list_by_rounds(const Word* words, Row first, Row* out) {
  constexpr Row kExponentBias = 127;
  alignas(32) Word exponents[kWordBits];
  Word roomy = 0;
  const __m256i zero = _mm256_setzero_si256();
#pragma GCC unroll 2
  for (std::size_t i = 0; i < kWordBits; i += 4) {
    __m256i rest = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(words + i));
    __m256i bytes = zero;
#pragma GCC unroll 4
    for (int slot = 0; slot < kSlots; ++slot) {
      const __m256i below = _mm256_add_epi32(rest, _mm256_set1_epi32(-1));
      const __m256i real =
          _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_andnot_si256(below, rest)));
      bytes = _mm256_or_si256(_mm256_srli_epi32(bytes, 8), _mm256_add_epi32(real, real));
      rest = _mm256_and_si256(rest, below);
    }
    if constexpr (kSlots != 4) bytes = _mm256_srli_epi32(bytes, 8 * (4 - kSlots));
    // The upper half's bytes go right behind those that the lower half has used.
    const __m256i lower = _mm256_blend_epi32(bytes, zero, 0xAA);
    const __m256i upper = _mm256_add_epi8(_mm256_srli_epi64(bytes, 32), _mm256_set1_epi8(32));
    const __m256i used_bits = _mm256_sad_epu8(_mm256_min_epu8(lower, _mm256_set1_epi8(8)), zero);
    _mm256_store_si256(reinterpret_cast<__m256i*>(exponents + i),
                       _mm256_or_si256(lower, _mm256_sllv_epi64(upper, used_bits)));
    roomy |=
        static_cast<Word>(_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(rest, zero))))
        << i;
  }

  __m256i base = _mm256_set1_epi32(static_cast<int>(first - kExponentBias));
  for (std::size_t i = 0; i < kWordBits; i += 8, roomy >>= 8) {
    // All loads come before the stores, whose addresses they would otherwise wait for.
    __m256i rows[8];
    Word counts[8];
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) {
      rows[k] = _mm256_add_epi32(base, _mm256_cvtepu8_epi32(_mm_loadl_epi64(
                                           reinterpret_cast<const __m128i*>(exponents + i + k))));
      base = _mm256_add_epi32(base, _mm256_set1_epi32(kWordBits));
      counts[k] = std::popcount(words[i + k]);
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) {
      if (HWY_LIKELY(roomy >> k & 1)) {
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), rows[k]);
      } else {
        list_dense_word(words[i + k], first + static_cast<Row>((i + k) * kWordBits), out);
      }
      out += counts[k];
    }
  }
  return out;
}

#endif

/// Lists the `occupied` words, of which few should have more than `kSlots` bits. Filling every slot
/// whether or not it has a bit spares a branch that no predictor could learn.
template <int kSlots>
HWY_INLINE Row* list_words(const Word* words, Word occupied, Row first, Row* out) {
  if (occupied == 0) return out;
  const Word last = std::bit_floor(occupied);
  Row index = lowest_bit(occupied);
  Word next = words[index];
  while (occupied != 0) {
    const Row base = first + index * Row{kWordBits};
    Word word = next;
    // The next word is loaded ahead of this one's stores, so that it never waits for them.
    occupied &= occupied - 1;
    index = lowest_bit(occupied | last);
    next = words[index];
    const int count = std::popcount(word);
    if (kSlots == 0 || HWY_UNLIKELY(count > kSlots)) {
      out = list_dense_word(word, base, out);
      continue;
    }
#pragma GCC unroll 8
    for (int slot = 0; slot < kSlots; ++slot) {
      Row row = base + lowest_bit(word);
      // Left alone, compilers assemble the slots in a vector, which is slower than storing each.
      asm("" : "+r"(row));
      out[slot] = row;
      word &= word - 1;
    }
    out += count;
  }
  return out;
}

/// Lists up to 64 words, in the way that suits their density. Counting would add a third to the
/// time, so it takes them to have as many bits as the words before, unless those had few.
HWY_INLINE Row* list_group(std::span<const Word> words, std::size_t count, Row first, Row* out) {
  constexpr int kFewWords = 24;
  if (count <= kFewWords || words.size() != kWordBits) {
    const Word occupied = occupied_words(words);
    if (std::popcount(occupied) <= kFewWords)
      return list_words<2>(words.data(), occupied, first, out);
    count = count_words(words);
  }
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3
  if (words.size() == kWordBits && count <= 5 * kWordBits) {
    return count <= kWordBits + kWordBits / 4 ? list_by_rounds<4>(words.data(), first, out)
                                              : list_by_rounds<8>(words.data(), first, out);
  }
  if (count <= 10 * words.size()) return list_by_digits(words, first, out);
#else
#if HWY_TARGET == HWY_AVX2
  if (words.size() == kWordBits && count <= 5 * kWordBits) {
    return count <= kWordBits * 3 / 4 ? list_by_rounds<2>(words.data(), first, out)
                                      : list_by_rounds<4>(words.data(), first, out);
  }
#endif
  if (count <= 2 * words.size())
    return list_words<4>(words.data(), occupied_words(words), first, out);
  if (count <= 5 * words.size())
    return list_words<8>(words.data(), occupied_words(words), first, out);
#endif
  return list_words<0>(words.data(), occupied_words(words), first, out);
}

std::size_t list_groups(std::span<const Word> words, Row first, Row* out) {
  Row* end = out;
  for (std::size_t i = 0, before = 0; i < words.size(); i += kWordBits) {
    Row* const start = end;
    end = list_group(up_to(kWordBits, words, i), before, first + static_cast<Row>(i * kWordBits),
                     start);
    before = end - start;
  }
  return end - out;
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(and_words);
HWY_EXPORT(or_words);
HWY_EXPORT(and_not_words);
HWY_EXPORT(count_all_words);
HWY_EXPORT(list_groups);

void and_bits(std::span<Word> words, const Word* other) {
  HWY_DYNAMIC_DISPATCH(and_words)(words, other);
}

void or_bits(std::span<Word> words, const Word* other) {
  HWY_DYNAMIC_DISPATCH(or_words)(words, other);
}

void and_not_bits(std::span<Word> words, const Word* other) {
  HWY_DYNAMIC_DISPATCH(and_not_words)(words, other);
}

std::size_t count_bits(std::span<const Word> words) {
  return HWY_DYNAMIC_DISPATCH(count_all_words)(words);
}

std::size_t list_bits(std::span<const Word> words, Row first, Row* out) {
  return HWY_DYNAMIC_DISPATCH(list_groups)(words, first, out);
}

}  // namespace tamis::detail::simd
#endif
