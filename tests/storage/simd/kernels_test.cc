// Each kernel against a plain loop, on every instruction set this processor has. Buffers are on
// the heap and no larger than the contract demands, so AddressSanitizer sees any stray access.
#include "storage/simd/kernels.h"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "storage/simd/targets.h"

namespace tamis::detail::simd {
namespace {

using Rows = std::vector<Row>;
using Words = std::vector<Word>;

constexpr Row kLastRow = std::numeric_limits<Row>::max();

/// Runs `kernel` with room for `largest` rows and the slack, and returns the rows it reports.
template <class Kernel>
Rows output_of(std::size_t largest, Kernel kernel) {
  Rows out(largest + kRowSlack);
  out.resize(kernel(out.data()));
  return out;
}

void expect_set_algebra(const Rows& a, const Rows& b) {
  SCOPED_TRACE(testing::Message() << a.size() << " and " << b.size() << " rows");
  Rows both;
  Rows either;
  Rows only_a;
  std::ranges::set_intersection(a, b, std::back_inserter(both));
  std::ranges::set_union(a, b, std::back_inserter(either));
  std::ranges::set_difference(a, b, std::back_inserter(only_a));
  ASSERT_EQ(output_of(both.size(), [&](Row* out) { return intersect(a, b, out); }), both);
  ASSERT_EQ(output_of(either.size(), [&](Row* out) { return unite(a, b, out); }), either);
  ASSERT_EQ(output_of(only_a.size(), [&](Row* out) { return subtract(a, b, out); }), only_a);
}

/// Checks `kernel(rows, negate, out)` with its output apart from, on and just before its input.
template <class Passes, class Kernel>
void expect_filter(const Rows& rows, Passes passes, Kernel kernel) {
  for (const bool negate : {false, true}) {
    Rows expected;
    for (const Row row : rows) {
      if (passes(row) != negate) expected.push_back(row);
    }
    ASSERT_EQ(output_of(rows.size(), [&](Row* out) { return kernel(rows, negate, out); }),
              expected);
    for (const std::size_t lead : {0, 3}) {
      Rows shared(lead + rows.size());
      std::ranges::copy(rows, shared.data() + lead);
      shared.resize(kernel(std::span(shared).subspan(lead), negate, shared.data()));
      ASSERT_EQ(shared, expected);
    }
  }
}

bool passes(const std::vector<CodeRange>& ranges, std::uint64_t code) {
  return std::ranges::any_of(ranges, [&](CodeRange r) { return r.low <= code && code <= r.high; });
}

bool passes(const CodeTable& table, std::uint64_t code) {
  return table.range.low <= code && code <= table.range.high &&
         test_bit(table.bits, table.first_bit + (code - table.range.low));
}

std::uint64_t greatest_code(unsigned width) { return ~std::uint64_t{0} >> (64 - 8 * width); }

class Kernels : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  std::uint64_t below(std::uint64_t limit) { return random_() % limit; }

  /// `count` distinct ascending rows out of the `span` that start at `first`.
  Rows sorted_rows(std::size_t count, Row first, std::size_t span) {
    Rows rows(count);
    for (std::size_t i = 0, taken = 0; taken < count; ++i) {
      if (below(span - i) < count - taken) rows[taken++] = first + static_cast<Row>(i);
    }
    return rows;
  }

  Words random_words(std::size_t count, double density) {
    Words words(count);
    const auto threshold = static_cast<std::uint64_t>(density * 65536);
    for (std::size_t bit = 0; bit < count * kWordBits; ++bit) {
      if (below(65536) < threshold) set_bit(words.data(), bit);
    }
    return words;
  }

  /// A range of at most `max_extent + 1` codes, often at an end or across the sign bit.
  CodeRange random_range(unsigned width, std::uint64_t max_extent) {
    const std::uint64_t top = greatest_code(width);
    const std::uint64_t extents[] = {0, 1, random_() & max_extent, max_extent};
    const std::uint64_t extent = extents[below(4)] & top;
    const std::uint64_t lows[] = {0, top, top / 2 - extent / 2, random_() & top};
    const std::uint64_t low = std::min(lows[below(4)], top - extent);
    return {low, low + extent};
  }

  /// A code next to an end of `range`, inside it, inside it but for the top bit, or anywhere.
  std::uint64_t code_near(CodeRange range, unsigned width) {
    const std::uint64_t top = greatest_code(width);
    const std::uint64_t inside = range.low + (random_() & (range.high - range.low));
    const std::uint64_t codes[] = {range.low - 1 + below(3), range.high - 1 + below(3), inside,
                                   inside ^ (top / 2 + 1), random_()};
    return codes[below(5)] & top;
  }

  /// Scans and probes a block of `words * 64` codes that lie around `ranges`.
  template <class Condition>
  void expect_scan_and_probe(const Condition& condition, const std::vector<CodeRange>& ranges,
                             unsigned width, std::size_t words) {
    SCOPED_TRACE(testing::Message() << words << " words of width " << width);
    std::vector<std::uint64_t> values(words * kWordBits);
    std::vector<std::uint8_t> bytes(values.size() * width + kCodePadding, 0xA5);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = code_near(ranges[below(ranges.size())], width);
      std::memcpy(&bytes[i * width], &values[i], width);
    }
    const Codes codes{bytes.data(), width};

    const double densities[] = {0.001, 0.2, 1.0};
    const Words before = random_words(words, densities[below(3)]);
    for (const bool negate : {false, true}) {
      Words expected = before;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (passes(condition, values[i]) == negate) clear_bit(expected.data(), i);
      }
      Words mask = before;
      scan(codes, condition, negate, mask);
      ASSERT_EQ(mask, expected);
    }

    for (std::size_t count = below(3); count <= std::min<std::size_t>(values.size(), 64);
         count += 3) {
      expect_filter(
          sorted_rows(count, kLastRow - Row{kBlockRows - 1}, values.size()),
          [&](Row row) { return passes(condition, values[row % kBlockRows]); },
          [&](std::span<const Row> rows, bool negate, Row* out) {
            return probe(codes, condition, negate, rows, out);
          });
    }
  }

  /// Short blocks with every tail, and now and then a full one.
  static std::size_t words_in_round(std::size_t round) {
    return round % 25 == 24 ? kBlockWords : round % 19;
  }

 private:
  std::mt19937_64 random_{7};
};

TEST_P(Kernels, TargetNameIsTheOneInUse) { EXPECT_EQ(target_name(), hwy::TargetName(GetParam())); }

TEST_P(Kernels, SetAlgebraMatchesScalarAtEachPairOfTailLengths) {
  for (std::size_t m = 0; m <= 67; ++m) {
    for (std::size_t n = 0; n <= 67; ++n) {
      const std::size_t span = std::max(m, n) + below(60) + 1;
      const Row firsts[] = {0, kLastRow / 2 - 20, kLastRow - static_cast<Row>(span - 1)};
      const Row first = firsts[below(3)];
      ASSERT_NO_FATAL_FAILURE(
          expect_set_algebra(sorted_rows(m, first, span), sorted_rows(n, first, span)));
    }
  }
}

TEST_P(Kernels, SetAlgebraMatchesScalarWhenLopsidedEitherWay) {
  for (const std::size_t few : {1, 2, 7, 8, 9, 31, 100}) {
    for (const std::size_t ratio : {1, 2, 5, 11, 20, 50, 150}) {
      const std::size_t span = 2 * few * ratio;
      const Row first = kLastRow - static_cast<Row>(span - 1);
      const Rows many = sorted_rows(few * ratio, first, span);
      // Spread out, then bunched at the start and at the end.
      for (const Rows& rows : {sorted_rows(few, first, span), sorted_rows(few, first, few),
                               sorted_rows(few, kLastRow - static_cast<Row>(few - 1), few)}) {
        expect_set_algebra(rows, many);
        expect_set_algebra(many, rows);
      }
    }
  }
}

TEST_P(Kernels, SetAlgebraMatchesScalarOnLongLists) {
  for (const std::size_t count : {1023, 1024, 1025, 2051, 4000}) {
    const Rows a = sorted_rows(count, 5, 6000);
    const Rows b = sorted_rows(count - below(500), 5, 6000);
    expect_set_algebra(a, b);
    expect_set_algebra(b, a);
  }
}

TEST_P(Kernels, SetAlgebraHandlesEqualDisjointAndExtremeLists) {
  const Rows low = sorted_rows(300, 0, 300);
  const Rows high = sorted_rows(300, kLastRow - 299, 300);
  Rows ends = low;
  ends.insert(ends.end(), high.begin(), high.end());
  const std::vector<Rows> lists = {{}, {0}, {kLastRow}, {0, kLastRow}, low, high, ends};
  for (const Rows& a : lists) {
    for (const Rows& b : lists) expect_set_algebra(a, b);
  }
}

TEST_P(Kernels, WidenAddsTheFirstRowAtEachTailLength) {
  constexpr Row kFirst = kLastRow - 65535;
  for (std::size_t count = 0; count <= 50; ++count) {
    std::vector<std::uint16_t> offsets(count);
    Rows expected;
    for (std::uint16_t& offset : offsets) {
      offset = static_cast<std::uint16_t>(below(65536));
      expected.push_back(kFirst + offset);
    }
    Rows out(count + kRowSlack);
    widen(offsets, kFirst, out.data());
    out.resize(count);
    ASSERT_EQ(out, expected);
  }
}

TEST_P(Kernels, BitmapLogicMatchesScalarAtEachTailLength) {
  for (std::size_t count = 0; count <= 40; ++count) {
    const Words ours = random_words(count, 0.5);
    const Words theirs = random_words(count, 0.5);
    Words both = ours;
    Words either = ours;
    Words only_ours = ours;
    and_bits(both, theirs.data());
    or_bits(either, theirs.data());
    and_not_bits(only_ours, theirs.data());
    for (std::size_t i = 0; i < count; ++i) {
      ASSERT_EQ(both[i], ours[i] & theirs[i]);
      ASSERT_EQ(either[i], ours[i] | theirs[i]);
      ASSERT_EQ(only_ours[i], ours[i] & ~theirs[i]);
    }
  }
}

TEST_P(Kernels, BitsAreCountedAndListedAtEachDensityAndTailLength) {
  for (const double density : {0.0, 0.0005, 0.005, 0.02, 0.06, 0.3, 1.0}) {
    for (std::size_t count = 0; count <= 200; count += count < 66 ? 1 : 31) {
      Words words = random_words(count, density);
      if (count % 3 == 1) words[below(count)] = ~Word{0};
      const Row first = kLastRow - static_cast<Row>(count * kWordBits - 1);
      Rows expected;
      for (Row bit = 0; bit < count * kWordBits; ++bit) {
        if (test_bit(words.data(), bit)) expected.push_back(first + bit);
      }
      ASSERT_EQ(count_bits(words), expected.size());
      ASSERT_EQ(output_of(expected.size(), [&](Row* out) { return list_bits(words, first, out); }),
                expected);
    }
  }
}

TEST_P(Kernels, FilterByBitsMatchesScalarAtEachTailLengthAndInPlace) {
  const Words bits = random_words(kChunkWords, 0.5);
  const auto check = [&](const Rows& input) {
    expect_filter(
        input, [&](Row row) { return test_bit(bits.data(), row % kChunkRows); },
        [&](std::span<const Row> rows, bool negate, Row* out) {
          return filter_by_bits(rows, bits.data(), negate, out);
        });
  };
  for (std::size_t count = 0; count <= 50; ++count) check(sorted_rows(count, kLastRow - 59, 60));
  for (const std::size_t count : {300, 400, 650, 4000})
    check(sorted_rows(count, 3 * kChunkRows, kChunkRows));
  check(sorted_rows(900, kChunkRows / 2, kChunkRows));
}

TEST_P(Kernels, RangeScansAndProbesMatchScalarAtEachWidthAndRangeEdge) {
  for (const unsigned width : {1, 2, 4, 8}) {
    for (std::size_t round = 0; round < 75; ++round) {
      std::vector<CodeRange> ranges(round % 2 == 0 ? 1 : 2 + below(kMaxCodeRanges - 1));
      for (CodeRange& range : ranges) {
        range = random_range(width, greatest_code(width) / ranges.size());
      }
      ASSERT_NO_FATAL_FAILURE(expect_scan_and_probe(ranges, ranges, width, words_in_round(round)));
    }
  }
}

TEST_P(Kernels, ScanWithBorderMatchesScalarWithAndWithoutANextBlock) {
  for (std::size_t round = 0; round < 75; ++round) {
    std::vector<CodeRange> outer(round % 2 == 0 ? 1 : 1 + below(kMaxCodeRanges));
    std::vector<CodeRange> inner(round % 2 == 0 ? 1 : 1 + below(kMaxCodeRanges));
    for (CodeRange& range : outer) range = random_range(1, 127);
    for (CodeRange& range : inner) range = random_range(1, 63);
    Words mask = random_words(words_in_round(round), round % 3 == 0 ? 0.002 : 0.7);
    std::vector<std::uint8_t> codes(mask.size() * kWordBits + kCodePadding);
    Words kept = mask;
    Words cut(mask.size());
    for (std::size_t i = 0; i < mask.size() * kWordBits; ++i) {
      codes[i] = static_cast<std::uint8_t>(code_near(i % 2 == 0 ? outer.back() : inner.back(), 1));
      if (!passes(outer, codes[i])) clear_bit(kept.data(), i);
      if (test_bit(kept.data(), i) && !passes(inner, codes[i])) set_bit(cut.data(), i);
    }
    Words border(mask.size(), ~Word{0});
    scan_with_border({codes.data(), 1, round % 4 == 0 ? codes.data() : nullptr}, outer, inner, mask,
                     border.data());
    ASSERT_EQ(mask, kept);
    ASSERT_EQ(border, cut);
  }
}

TEST_P(Kernels, TableScansAndProbesMatchScalarAtEachWidthAndBitOffset) {
  for (const unsigned width : {1, 2, 4, 8}) {
    for (std::size_t round = 0; round < 75; ++round) {
      const CodeRange range = random_range(width, round % 2 == 0 ? 255 : 4095);
      const auto first_bit = static_cast<std::uint32_t>(below(200));
      const Words bits =
          random_words(ceil_div(first_bit + (range.high - range.low) + 1, kWordBits), 0.5);
      ASSERT_NO_FATAL_FAILURE(expect_scan_and_probe(CodeTable{range, bits.data(), first_bit},
                                                    {range}, width, words_in_round(round)));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, Kernels,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

}  // namespace
}  // namespace tamis::detail::simd
