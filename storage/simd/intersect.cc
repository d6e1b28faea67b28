// Intersection and difference: both keep the rows of one list by whether another has them.
#include <algorithm>
#include <utility>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/intersect.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/gallop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// How many rows of the other list a vector is compared with in one step.
constexpr std::size_t kBroadcasts = 8;

/// The ratios of lengths from which searching beats merging, without and with runs to copy.
constexpr std::size_t kSearchRatio = 12;
constexpr std::size_t kSpliceRatio = 32;

/// The lanes of `rows` that equal any of `kBroadcasts` others.
HWY_INLINE Word matches(RowVector rows, const Row* others) {
  const RowTag d;
  auto equal = hn::Eq(rows, hn::Set(d, others[0]));
#pragma GCC unroll 8
  for (std::size_t k = 1; k < kBroadcasts; ++k) {
    equal = hn::Or(equal, hn::Eq(rows, hn::Set(d, others[k])));
  }
  return bits_of(d, equal);
}

/// Whether `keep_by_merging` can take these lists.
HWY_INLINE bool fill_a_step(Rows rows, Rows others) {
  return rows.size() >= hn::Lanes(RowTag()) && others.size() >= kBroadcasts;
}

/// Keeps those of `rows` whose presence in `others` equals `kPresent`.
template <bool kPresent>
std::size_t keep_by_merging(Rows rows, Rows others, Row* out) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  const Word flip = kPresent ? 0 : low_bits(lanes);
  const Row* const last_vector = rows.data() + rows.size() - lanes;
  const Row* const last_others = others.data() + others.size() - kBroadcasts;
  const Row* row = rows.data();
  const Row* other = others.data();
  Row* end = out;
  Word found = 0;

  // Whichever side ends lower moves on. That is a coin toss, so it is done by arithmetic.
  while (row <= last_vector && other < last_others) {
    const RowVector vector = hn::LoadU(d, row);
    const std::int64_t lead = std::int64_t{row[lanes - 1]} - std::int64_t{other[kBroadcasts - 1]};
    const auto rows_stay = static_cast<Word>(-lead >> 63);
    const auto others_stay = static_cast<Word>(lead >> 63);
    found |= matches(vector, other);
    end = append(vector, (found ^ flip) & ~rows_stay, end);
    found &= rows_stay;
    row += lanes & ~rows_stay;
    other += kBroadcasts & ~others_stay;
  }

  // The last step of each list reaches back over rows already seen, instead of past the end.
  for (std::size_t i = row - rows.data(); i < rows.size(); i += lanes) {
    const std::size_t start = std::min(i, rows.size() - lanes);
    const RowVector vector = hn::LoadU(d, &rows[start]);
    while (other < last_others && other[kBroadcasts - 1] < rows[start + lanes - 1]) {
      found |= matches(vector, other);
      other += kBroadcasts;
    }
    found |= matches(vector, std::min(other, last_others));
    end = append(vector, (found ^ flip) & (~Word{0} << (i - start)), end);
    found = 0;
  }
  return end - out;
}

struct Keeper {
  bool present;
  Row* out;

  HWY_INLINE void visit(Row row, std::size_t /*place*/, bool found) {
    *out = row;
    out += found == present ? 1 : 0;
  }
};

/// Keeps those of `few` whose presence in `many` equals `present`.
std::size_t keep_by_searching(Rows few, Rows many, bool present, Row* out) {
  Keeper keeper{present, out};
  gallop(few, many, keeper);
  return keeper.out - out;
}

std::size_t intersect_rows(Rows a, Rows b, Row* out) {
  if (a.size() < b.size()) std::swap(a, b);
  if (a.size() < kSearchRatio * b.size() && fill_a_step(a, b)) {
    return keep_by_merging<true>(a, b, out);
  }
  return keep_by_searching(b, a, true, out);
}

std::size_t subtract_rows(Rows a, Rows b, Row* out) {
  if (a.empty()) return 0;
  if (a.size() < kSpliceRatio * b.size() && b.size() < kSearchRatio * a.size() &&
      fill_a_step(a, b)) {
    return keep_by_merging<false>(a, b, out);
  }
  return a.size() > b.size() ? splice<false>(b, a, out) : keep_by_searching(a, b, false, out);
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(intersect_rows);
HWY_EXPORT(subtract_rows);

std::size_t intersect(std::span<const Row> a, std::span<const Row> b, Row* out) {
  return HWY_DYNAMIC_DISPATCH(intersect_rows)(a, b, out);
}

std::size_t subtract(std::span<const Row> a, std::span<const Row> b, Row* out) {
  return HWY_DYNAMIC_DISPATCH(subtract_rows)(a, b, out);
}

}  // namespace tamis::detail::simd
#endif
