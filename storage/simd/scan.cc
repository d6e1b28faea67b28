// Kernels that test every code of a column block, 64 codes to a word of the mask.
#include <algorithm>

#include <tamis/detail/prefetch.h>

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

/// With at most this many of 64 mask words wanted, only their codes are read.
constexpr int kMostWordsToPick = 24;

/// Starts to bring one mask word's codes into the second-level cache.
template <class Code>
HWY_INLINE void prefetch_word(const Code* codes) {
#pragma GCC unroll 8
  for (std::size_t line = 0; line < sizeof(Code); ++line) {
    prefetch_line<0, 2>(codes + line * kLineBytes / sizeof(Code));
  }
}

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

/// Calls `visit(w, codes)` with the codes of each word of the mask that has a bit set, and perhaps
/// of others. For tests that cost about as little as loading the codes.
template <class Code, class Visit>
HWY_INLINE void for_wanted_words(Codes block, std::span<const Word> mask, const Visit visit) {
  const auto* codes = static_cast<const Code*>(block.data);
  // Hardware prefetch starts afresh at each page, and a block is only a few pages long.
  const Code* ahead = block.next != nullptr ? static_cast<const Code*>(block.next) : codes;
  for (std::size_t first = 0; first < mask.size(); first += kWordBits) {
    const std::span<const Word> words = up_to(kWordBits, mask, first);
    if (const Word wanted = occupied_words(words); std::popcount(wanted) <= kMostWordsToPick) {
      for (Word left = wanted; left != 0; left &= left - 1) {
        prefetch_word(codes + (first + hwy::Num0BitsBelowLS1Bit_Nonzero64(left)) * kWordBits);
      }
      for (Word left = wanted; left != 0; left &= left - 1) {
        const std::size_t w = first + hwy::Num0BitsBelowLS1Bit_Nonzero64(left);
        visit(w, codes + w * kWordBits);
      }
      continue;
    }
    for (std::size_t w = first; w < first + words.size(); ++w) {
      prefetch_word(ahead + w * kWordBits);
      visit(w, codes + w * kWordBits);
    }
  }
}

// These two are no lambdas, which would not inherit the instruction set.

template <class Test>
struct KeepPassing {
  template <class Code>
  HWY_INLINE void operator()(std::size_t w, const Code* codes) const {
    mask[w] &= failures(codes, test) ^ flip;
  }

  Test test;
  Word flip;
  Word* mask;
};

template <class Test>
struct KeepAndMarkBorder {
  HWY_INLINE void operator()(std::size_t w, const std::uint8_t* codes) const {
    const Word kept = mask[w] & ~failures(codes, outer);
    const Word outside_inner = failures(codes, inner);
    mask[w] = kept;
    border[w] = kept & outside_inner;
  }

  Test outer;
  Test inner;
  Word* mask;
  Word* border;
};

template <class Code, class Test>
void stream(Codes block, const Test test, bool negate, std::span<Word> mask) {
  for_wanted_words<Code>(block, mask, KeepPassing<Test>{test, negate ? 0 : ~Word{0}, mask.data()});
}

template <std::size_t kRanges>
void stream_with_border(Codes block, std::span<const CodeRange> outer,
                        std::span<const CodeRange> inner, std::span<Word> mask, Word* border) {
  using Test = RangeTest<std::uint8_t, kRanges>;
  for_wanted_words<std::uint8_t>(
      block, mask, KeepAndMarkBorder<Test>{Test(outer), Test(inner), mask.data(), border});
}

void scan_bordered(Codes codes, std::span<const CodeRange> outer, std::span<const CodeRange> inner,
                   std::span<Word> mask, Word* border) {
  std::fill_n(border, mask.size(), 0);
  if (outer.size() == 1 && inner.size() == 1) {
    stream_with_border<1>(codes, outer, inner, mask, border);
  } else {
    stream_with_border<kMaxCodeRanges>(codes, outer, inner, mask, border);
  }
}

template <class Code>
void scan_ranges_of(Codes codes, std::span<const CodeRange> ranges, bool negate,
                    std::span<Word> mask) {
  if (ranges.size() == 1) {
    stream<Code>(codes, RangeTest<Code, 1>(ranges), negate, mask);
  } else {
    stream<Code>(codes, RangeTest<Code, kMaxCodeRanges>(ranges), negate, mask);
  }
}

void scan_ranges(Codes codes, std::span<const CodeRange> ranges, bool negate,
                 std::span<Word> mask) {
  switch (codes.width) {
    case 1:
      return scan_ranges_of<std::uint8_t>(codes, ranges, negate, mask);
    case 2:
      return scan_ranges_of<std::uint16_t>(codes, ranges, negate, mask);
    case 4:
      return scan_ranges_of<std::uint32_t>(codes, ranges, negate, mask);
    default:
      return scan_ranges_of<std::uint64_t>(codes, ranges, negate, mask);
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
      return stream<std::uint8_t>(codes, ByteTableTest(table), negate, mask);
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
HWY_EXPORT(scan_bordered);

void scan_with_border(Codes codes, std::span<const CodeRange> outer,
                      std::span<const CodeRange> inner, std::span<Word> mask, Word* border) {
  HWY_DYNAMIC_DISPATCH(scan_bordered)(codes, outer, inner, mask, border);
}

void scan(Codes codes, std::span<const CodeRange> ranges, bool negate, std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(scan_ranges)(codes, ranges, negate, mask);
}

void scan(Codes codes, const CodeTable& table, bool negate, std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(scan_table)(codes, table, negate, mask);
}

}  // namespace tamis::detail::simd
#endif
