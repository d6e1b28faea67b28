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

/// The ratio of lengths from which searching beats merging, whose speed grows with the lanes.
constexpr std::size_t kSearchRatio = ceil_div(3 * hn::MaxLanes(RowTag()), 4);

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

/// Sets the bit in `found` of each row of `batch` that `others` has, looking from `other` on, and
/// returns where to look for the next batch. The vector that ends with `batch` must be readable.
HWY_INLINE const Row* mark_matches(Rows batch, Rows others, const Row* other, Word* found) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  const Row* const last_others = others.data() + others.size() - kBroadcasts;
  std::size_t i = 0;

  // Whichever side ends lower moves on. That is a coin toss, so it is done by arithmetic.
  while (i + lanes <= batch.size() && other < last_others) {
    const std::int64_t lead = std::int64_t{batch[i + lanes - 1]} - other[kBroadcasts - 1];
    found[i / kWordBits] |= matches(hn::LoadU(d, &batch[i]), other) << (i % kWordBits);
    i += lanes & static_cast<std::size_t>((lead - 1) >> 63);
    other += kBroadcasts & static_cast<std::size_t>(~lead >> 63);
  }

  // The last step of each list reaches back over rows already seen, instead of past the end.
  for (; i < batch.size(); i += lanes) {
    const std::size_t stop = std::min(i + lanes, batch.size());
    const RowVector vector = hn::LoadU(d, batch.data() + stop - lanes);
    Word bits = 0;
    for (; other < last_others && other[kBroadcasts - 1] < batch[stop - 1]; other += kBroadcasts) {
      bits |= matches(vector, other);
    }
    bits |= matches(vector, std::min(other, last_others));
    found[i / kWordBits] |= bits >> (i + lanes - stop) << (i % kWordBits);
  }
  return other;
}

/// Keeps those of `rows` whose presence in `others` equals `present`.
std::size_t keep_by_merging(Rows rows, Rows others, bool present, Row* out) {
  constexpr std::size_t kBatchWords = 16;
  const Word flip = present ? 0 : ~Word{0};
  const Row* other = others.data();
  Row* end = out;
  for (std::size_t start = 0; start < rows.size(); start += kBatchWords * kWordBits) {
    const Rows batch = up_to(kBatchWords * kWordBits, rows, start);
    Word found[kBatchWords] = {};
    other = mark_matches(batch, others, other, found);
    for (std::size_t i = 0; i < batch.size(); i += kWordBits) {
      end = append_kept(up_to(kWordBits, batch, i), found[i / kWordBits] ^ flip, end);
    }
  }
  return end - out;
}

struct Keeper {
  bool present;
  Row* out;

  HWY_INLINE void visit(Row row, std::size_t /*position*/, bool found) {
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
    return keep_by_merging(a, b, true, out);
  }
  return keep_by_searching(b, a, true, out);
}

std::size_t subtract_rows(Rows a, Rows b, Row* out) {
  if (a.empty()) return 0;
  if (a.size() < kSpliceRatio * b.size() && b.size() < kSearchRatio * a.size() &&
      fill_a_step(a, b)) {
    return keep_by_merging(a, b, false, out);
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
