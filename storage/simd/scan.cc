// Kernels that test every code of a column block, 64 codes to a word of the mask.
#include <algorithm>

#include <hwy/cache_control.h>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/scan.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/code_tests-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

constexpr std::size_t kLineBytes = 64;

/// Hardware prefetch starts afresh at each page, and a block is only a few pages long.
constexpr std::size_t kPrefetchBytes = 2048;

/// Bit i says whether code i of 64 fails.
template <class Code, class Test>
HWY_INLINE Word failures(const Code* codes, const Test& test) {
  const hn::CappedTag<Code, kWordBits> d;
  Word failed = 0;
#if HWY_TARGET == HWY_AVX2
  if constexpr (sizeof(Code) == 2) {
    // AVX2 has no move of 16-bit masks; packing two into bytes is the cheapest way around that.
    for (std::size_t i = 0; i < kWordBits; i += 32) {
      const __m256i packed = _mm256_packs_epi16(test.fails(d, hn::LoadU(d, codes + i)).raw,
                                                test.fails(d, hn::LoadU(d, codes + i + 16)).raw);
      const int bits = _mm256_movemask_epi8(_mm256_permute4x64_epi64(packed, 0xD8));
      failed |= Word{static_cast<std::uint32_t>(bits)} << i;
    }
    return failed;
  }
#endif
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
    failed |= bits_of(d, test.fails(d, hn::LoadU(d, codes + i))) << i;
  }
  return failed;
}

/// For tests that cost about as little as loading the codes.
template <class Code, class Test>
void stream(const Code* codes, const Test test, bool negate, std::span<Word> mask) {
  // A branch for each word would be mispredicted too often to pay; one for eight lines is cheap.
  constexpr std::size_t kGroupWords = 8 / sizeof(Code);
  constexpr std::size_t kGroupBytes = kGroupWords * kWordBits * sizeof(Code);
  constexpr std::size_t kAheadWords = kPrefetchBytes / (kWordBits * sizeof(Code));
  const Word flip = negate ? 0 : ~Word{0};
  std::size_t w = 0;
  for (; w + kGroupWords <= mask.size(); w += kGroupWords) {
    Word wanted = 0;
    for (std::size_t k = 0; k < kGroupWords; ++k) wanted |= mask[w + k];
    if (wanted == 0) continue;
    if (w + kAheadWords + kGroupWords <= mask.size()) {
      const Code* ahead = codes + (w + kAheadWords) * kWordBits;
#pragma GCC unroll 8
      for (std::size_t byte = 0; byte < kGroupBytes; byte += kLineBytes) {
        hwy::Prefetch(ahead + byte / sizeof(Code));
      }
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kGroupWords; ++k) {
      mask[w + k] &= failures(codes + (w + k) * kWordBits, test) ^ flip;
    }
  }
  for (; w < mask.size(); ++w) mask[w] &= failures(codes + w * kWordBits, test) ^ flip;
}

template <class Code>
void scan_ranges_of(const void* data, std::span<const CodeRange> ranges, bool negate,
                    std::span<Word> mask) {
  const auto* codes = static_cast<const Code*>(data);
  if (ranges.size() == 1) {
    stream(codes, RangeTest<Code, 1>(ranges), negate, mask);
  } else {
    stream(codes, RangeTest<Code, kMaxCodeRanges>(ranges), negate, mask);
  }
}

void scan_ranges(Codes codes, std::span<const CodeRange> ranges, bool negate,
                 std::span<Word> mask) {
  switch (codes.width) {
    case 1:
      return scan_ranges_of<std::uint8_t>(codes.data, ranges, negate, mask);
    case 2:
      return scan_ranges_of<std::uint16_t>(codes.data, ranges, negate, mask);
    case 4:
      return scan_ranges_of<std::uint32_t>(codes.data, ranges, negate, mask);
    default:
      return scan_ranges_of<std::uint64_t>(codes.data, ranges, negate, mask);
  }
}

/// For tables too large for a register. A lookup is dear, so only the codes still wanted get one,
/// unless they are so many that gathering all 64 is quicker.
template <class Code>
void look_up(const void* data, const TableTest test, bool negate, std::span<Word> mask) {
  const auto* codes = static_cast<const Code*>(data);
  const Word flip = negate ? 0 : ~Word{0};
  for (Word& word : mask) {
    Word failed = 0;
    Word pending = word;
    if constexpr (kHasGather && sizeof(Code) <= sizeof(Row)) {
      constexpr int kGatherFrom = 12;
      if (std::popcount(pending) >= kGatherFrom) {
        const RowTag d;
        for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
          failed |= bits_of(d, test.fails(d, load_widened(codes + i))) << i;
        }
        pending = 0;
      }
    }
    for (; pending != 0; pending &= pending - 1) {
      const std::size_t i = hwy::Num0BitsBelowLS1Bit_Nonzero64(pending);
      failed |= Word{test.fails(codes[i])} << i;
    }
    word &= failed ^ flip;
    codes += kWordBits;
  }
}

#if HWY_TARGET != HWY_SCALAR

/// A table for one-byte codes: its 256 bits fit two registers, where byte shuffles look them up.
class ByteTableTest {
 public:
  HWY_INLINE explicit ByteTableTest(const CodeTable& table) {
    // Each turn copies bits up to the next word boundary of either side.
    for (std::size_t code = table.range.low; code <= table.range.high;) {
      const std::size_t bit = table.first_bit + (code - table.range.low);
      const std::size_t count = std::min<std::size_t>(
          kWordBits - std::max(bit % kWordBits, code % kWordBits), table.range.high - code + 1);
      const Word piece = table.bits[bit / kWordBits] >> (bit % kWordBits) & low_bits(count);
      failing_[code / kWordBits] ^= piece << (code % kWordBits);
      code += count;
    }
  }

  template <class Tag>
  HWY_INLINE hn::Mask<Tag> fails(Tag d, hn::Vec<Tag> codes) const {
    alignas(16) static constexpr std::uint8_t kBitOfByte[16] = {1, 2, 4, 8, 16, 32, 64, 128};
    const hn::RebindToSigned<Tag> signed_tag;
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(failing_);
    const auto index = hn::And(hn::ShiftRight<3>(codes), hn::Set(d, 15));
    const auto upper = hn::Lt(hn::BitCast(signed_tag, codes), hn::Zero(signed_tag));
    const auto byte = hn::IfThenElse(hn::RebindMask(d, upper),
                                     hn::TableLookupBytes(hn::LoadDup128(d, bytes + 16), index),
                                     hn::TableLookupBytes(hn::LoadDup128(d, bytes), index));
    return hn::TestBit(
        byte, hn::TableLookupBytes(hn::LoadDup128(d, kBitOfByte), hn::And(codes, hn::Set(d, 7))));
  }

 private:
  alignas(16) Word failing_[4] = {~Word{0}, ~Word{0}, ~Word{0}, ~Word{0}};
};

#endif

void scan_table(Codes codes, const CodeTable& table, bool negate, std::span<Word> mask) {
  switch (codes.width) {
    case 1:
#if HWY_TARGET == HWY_SCALAR
      return look_up<std::uint8_t>(codes.data, TableTest(table), negate, mask);
#else
      return stream(static_cast<const std::uint8_t*>(codes.data), ByteTableTest(table), negate,
                    mask);
#endif
    case 2:
      return look_up<std::uint16_t>(codes.data, TableTest(table), negate, mask);
    case 4:
      return look_up<std::uint32_t>(codes.data, TableTest(table), negate, mask);
    default:
      return look_up<std::uint64_t>(codes.data, TableTest(table), negate, mask);
  }
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(scan_ranges);
HWY_EXPORT(scan_table);

void scan(Codes codes, std::span<const CodeRange> ranges, bool negate, std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(scan_ranges)(codes, ranges, negate, mask);
}

void scan(Codes codes, const CodeTable& table, bool negate, std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(scan_table)(codes, table, negate, mask);
}

}  // namespace tamis::detail::simd
#endif
