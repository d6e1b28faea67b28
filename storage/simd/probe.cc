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
  static constexpr bool kHasVectorForm = true;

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

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, RowVector rows) const {
    const RowVector places = hn::And(rows, hn::Set(d, Row{kBlockRows - 1}));
    const RowVector codes = gather(bytes_, hn::ShiftLeftSame(places, width_log2_));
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
  static constexpr bool kHasVectorForm = true;

  const Word* chunk_bits;

  HWY_INLINE bool fails(Row row) const { return !test_bit(chunk_bits, row % kChunkRows); }

  HWY_INLINE hn::Mask<RowTag> fails(RowTag d, RowVector rows) const {
    return clear_bits(chunk_bits, hn::And(rows, hn::Set(d, Row{kChunkRows - 1})));
  }
};

/// Every store lands on rows that have been read already, so `out` may trail `rows`.
template <class Lookup>
std::size_t filter(const Lookup lookup, bool negate, std::span<const Row> rows, Row* out) {
  Row* end = out;
  std::size_t i = 0;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  if constexpr (Lookup::kHasVectorForm) {
    const RowTag d;
    const Word flip = negate ? 0 : low_bits(hn::Lanes(d));
    for (; i + hn::Lanes(d) <= rows.size(); i += hn::Lanes(d)) {
      const RowVector vector = hn::LoadU(d, &rows[i]);
      end = append(vector, bits_of(d, lookup.fails(d, vector)) ^ flip, end);
    }
  }
#endif
  for (; i < rows.size(); ++i) {
    const Row row = rows[i];
    *end = row;
    end += lookup.fails(row) == negate ? 1 : 0;
  }
  return end - out;
}

template <class NarrowTest, class WideTest, class Condition>
std::size_t probe_with(Codes codes, const Condition& condition, bool negate,
                       std::span<const Row> rows, Row* out) {
  if (codes.width < sizeof(std::uint64_t)) {
    return filter(NarrowLookup<NarrowTest>(codes, NarrowTest(condition)), negate, rows, out);
  }
  const auto* wide = static_cast<const std::uint64_t*>(codes.data);
  return filter(WideLookup<WideTest>{wide, WideTest(condition)}, negate, rows, out);
}

std::size_t probe_ranges(Codes codes, std::span<const CodeRange> ranges, bool negate,
                         std::span<const Row> rows, Row* out) {
  if (ranges.size() == 1) {
    return probe_with<RangeTest<Row, 1>, RangeTest<std::uint64_t, 1>>(codes, ranges, negate, rows,
                                                                      out);
  }
  return probe_with<RangeTest<Row, kMaxCodeRanges>, RangeTest<std::uint64_t, kMaxCodeRanges>>(
      codes, ranges, negate, rows, out);
}

std::size_t probe_table(Codes codes, const CodeTable& table, bool negate, std::span<const Row> rows,
                        Row* out) {
  return probe_with<TableTest, TableTest>(codes, table, negate, rows, out);
}

std::size_t probe_bits(std::span<const Row> rows, const Word* chunk_bits, bool negate, Row* out) {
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
