// Kernels that filter a list of rows by looking each one up, in a column block or in a bitmap.
#include <cstring>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/probe.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/code_tests-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// Tests the rows of a block whose codes have up to four bytes. It reads four whatever the width,
/// which the block's padding allows, so one copy of the loop serves all three widths.
template <class Test>
class NarrowLookup {
 public:
  static constexpr bool kHasVectorForm = kHasGather;

  HWY_INLINE NarrowLookup(Codes codes, Test test)
      : bytes_(static_cast<const std::uint8_t*>(codes.data)),
        width_log2_(std::countr_zero(codes.width)),
        code_bits_(static_cast<Row>(low_bits(std::size_t{8} * codes.width))),
        test_(test) {}

  HWY_INLINE bool fails(Row row) const {
    Row code = 0;
    std::memcpy(&code, bytes_ + (row % kBlockRows << width_log2_), sizeof code);
    return test_.fails(code & code_bits_);
  }

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, const Row* rows) const {
    const RowVector positions = hn::And(hn::LoadU(d, rows), hn::Set(d, Row{kBlockRows - 1}));
    const RowVector codes = gather(bytes_, hn::ShiftLeftSame(positions, width_log2_));
    return test_.fails(d, hn::And(codes, hn::Set(d, code_bits_)));
  }

 private:
  const std::uint8_t* bytes_;
  int width_log2_;
  Row code_bits_;
  Test test_;
};

/// Tests the rows of a block of eight-byte codes.
template <class Test>
struct WideLookup {
  static constexpr bool kHasVectorForm = false;

  const std::uint64_t* codes;
  Test test;

  HWY_INLINE bool fails(Row row) const { return test.fails(codes[row % kBlockRows]); }
};

struct BitLookup {
  [[maybe_unused]] static constexpr bool kHasVectorForm = kHasGather;

  const Word* chunk_bits;

  HWY_INLINE bool fails(Row row) const { return !test_bit(chunk_bits, row % kChunkRows); }

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, const Row* rows) const {
    return clear_bits(chunk_bits, hn::And(hn::LoadU(d, rows), hn::Set(d, Row{kChunkRows - 1})));
  }
};

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3

/// For ascending rows so close together that sixteen mostly lie within eight cache lines of the
/// bitmap. Permuting those lines takes a quarter of the time of a gather.
struct NearBitLookup : BitLookup {
  static constexpr Row kLineBits = 512;
  static constexpr Row kWindowBits = 8 * kLineBits;
  static constexpr std::size_t kWidestMeanGap = 170;

  using BitLookup::fails;

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, const Row* rows) const {
    const Row start =
        std::min<Row>(rows[0] % kChunkRows / kLineBits * kLineBits, kChunkRows - kWindowBits);
    const Row first_row = rows[0] / kChunkRows * kChunkRows + start;
    if (HWY_UNLIKELY(rows[15] - first_row >= kWindowBits)) return BitLookup::fails(d, rows);
    const __m512i bits = hn::Sub(hn::LoadU(d, rows), hn::Set(d, first_row)).raw;
    const __m512i halves = hn::ShiftRight<5>(RowVector{bits}).raw;
    const Word* lines = chunk_bits + start / kWordBits;
    __m512i quarters[4];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      quarters[i] = _mm512_permutex2var_epi32(_mm512_loadu_si512(lines + 16 * i), halves,
                                              _mm512_loadu_si512(lines + 16 * i + 8));
    }
    const __mmask16 odd = _mm512_test_epi32_mask(bits, _mm512_set1_epi32(kWindowBits / 4));
    const __m512i found =
        _mm512_mask_blend_epi32(_mm512_test_epi32_mask(bits, _mm512_set1_epi32(kWindowBits / 2)),
                                _mm512_mask_blend_epi32(odd, quarters[0], quarters[1]),
                                _mm512_mask_blend_epi32(odd, quarters[2], quarters[3]));
    return {_mm512_testn_epi32_mask(_mm512_maskz_rorv_epi32(0xFFFF, found, bits),
                                    _mm512_set1_epi32(1))};
  }
};

#endif

/// Bit i says whether row i of up to 64 fails.
template <class Lookup>
HWY_INLINE Word failures(const Lookup& lookup, Rows rows) {
  Word failed = 0;
  std::size_t i = 0;
  if constexpr (Lookup::kHasVectorForm) {
    const RowTag d;
    const std::size_t lanes = hn::Lanes(d);
    for (; i + lanes <= rows.size(); i += lanes)
      failed |= bits_of(d, lookup.fails(d, &rows[i])) << i;
    if (i != 0 && i != rows.size()) {
      // The last vector overlaps the one before.
      return failed | bits_of(d, lookup.fails(d, &rows[rows.size() - lanes]))
                          << (rows.size() - lanes);
    }
  }
  for (; i < rows.size(); ++i) failed |= Word{lookup.fails(rows[i])} << i;
  return failed;
}

#if HWY_ARCH_X86_64 && HWY_TARGET > HWY_AVX3
/// The carry flag takes each bit to its place, in half the time of a gather of eight.
HWY_INLINE Word failures(const BitLookup& lookup, Rows rows) {
  Word passed = 0;
#pragma GCC unroll 8
  for (std::size_t i = rows.size(); i-- > 0;) {
    const Word bit = static_cast<std::uint16_t>(rows[i]);
    static_assert(kChunkRows == UINT16_MAX + 1);
    asm("bt %2, %1\n\tadc %0, %0"
        : "+r"(passed)
        : "r"(lookup.chunk_bits[bit / kWordBits]), "r"(bit)
        : "cc");
  }
  return ~passed;
}
#endif

template <class Lookup>
std::size_t filter(const Lookup lookup, bool negate, Rows rows, Row* out) {
  const Word flip = negate ? 0 : ~Word{0};
  Row* end = out;
  for (std::size_t i = 0; i < rows.size(); i += kWordBits) {
    const Rows batch = up_to(kWordBits, rows, i);
    end = append_kept(batch, failures(lookup, batch) ^ flip, end);
  }
  return end - out;
}

template <class NarrowTest, class WideTest, class Condition>
std::size_t probe_with(Codes codes, const Condition& condition, bool negate, Rows rows, Row* out) {
  if (codes.width < sizeof(std::uint64_t)) {
    return filter(NarrowLookup<NarrowTest>(codes, NarrowTest(condition)), negate, rows, out);
  }
  const auto* wide = static_cast<const std::uint64_t*>(codes.data);
  return filter(WideLookup<WideTest>{wide, WideTest(condition)}, negate, rows, out);
}

std::size_t probe_ranges(Codes codes, std::span<const CodeRange> ranges, bool negate, Rows rows,
                         Row* out) {
  if (ranges.size() == 1) {
    return probe_with<RangeTest<Row, 1>, RangeTest<std::uint64_t, 1>>(codes, ranges, negate, rows,
                                                                      out);
  }
  return probe_with<RangeTest<Row, kMaxCodeRanges>, RangeTest<std::uint64_t, kMaxCodeRanges>>(
      codes, ranges, negate, rows, out);
}

std::size_t probe_table(Codes codes, const CodeTable& table, bool negate, Rows rows, Row* out) {
  return probe_with<TableTest, TableTest>(codes, table, negate, rows, out);
}

std::size_t probe_bits(Rows rows, const Word* chunk_bits, bool negate, Row* out) {
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX3
  if (!rows.empty() && rows.back() - rows.front() < rows.size() * NearBitLookup::kWidestMeanGap) {
    return filter(NearBitLookup{{chunk_bits}}, negate, rows, out);
  }
#endif
  return filter(BitLookup{chunk_bits}, negate, rows, out);
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(probe_ranges);
HWY_EXPORT(probe_table);
HWY_EXPORT(probe_bits);

std::size_t probe(Codes codes, std::span<const CodeRange> ranges, bool negate,
                  std::span<const Row> rows, Row* out) {
  return HWY_DYNAMIC_DISPATCH(probe_ranges)(codes, ranges, negate, rows, out);
}

std::size_t probe(Codes codes, const CodeTable& table, bool negate, std::span<const Row> rows,
                  Row* out) {
  return HWY_DYNAMIC_DISPATCH(probe_table)(codes, table, negate, rows, out);
}

std::size_t filter_by_bits(std::span<const Row> rows, const Word* chunk_bits, bool negate,
                           Row* out) {
  return HWY_DYNAMIC_DISPATCH(probe_bits)(rows, chunk_bits, negate, out);
}

}  // namespace tamis::detail::simd
#endif
