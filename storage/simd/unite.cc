// Union of sorted rows by a bitonic merge network, and the widening of offsets to rows.
#include <algorithm>
#include <utility>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/unite.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/gallop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// A step of the merge takes two vectors, which hides the wait for the next step's positions.
constexpr std::size_t kMaxStep = 2 * hn::MaxLanes(RowTag());

/// Lets a step start at any row of a list, by repeating `padding` after its end.
class PaddedRows {
 public:
  HWY_INLINE PaddedRows(Rows rows, Row padding)
      : rows_(rows.data()), tail_start_(rows.size() - std::min(rows.size(), kMaxStep)) {
    std::fill_n(tail_, 2 * kMaxStep, padding);
    std::copy_n(rows_ + tail_start_, rows.size() - tail_start_, tail_);
  }

  HWY_INLINE const Row* from(std::size_t index) const {
    return HWY_LIKELY(index < tail_start_) ? rows_ + index : tail_ + (index - tail_start_);
  }

 private:
  const Row* rows_;
  std::size_t tail_start_;
  Row tail_[2 * kMaxStep];
};

HWY_INLINE RowVector permute(RowVector rows, RowVector lanes) {
  return hn::TableLookupLanes(rows, hn::IndicesFromVec(RowTag(), lanes));
}

/// Sorts lanes that rise and then fall, or any rotation of such lanes.
HWY_INLINE RowVector sort_bitonic(RowVector rows) {
  const RowTag d;
#if HWY_TARGET == HWY_AVX2
  // The same network, with the shuffles and blends that take constants and cost half as much.
  RowVector other = hn::SwapAdjacentBlocks(rows);
  rows = hn::ConcatUpperLower(d, hn::Max(rows, other), hn::Min(rows, other));
  other = hn::Shuffle1032(rows);
  rows = RowVector{_mm256_blend_epi32(hn::Min(rows, other).raw, hn::Max(rows, other).raw, 0xCC)};
  other = hn::Shuffle2301(rows);
  return hn::OddEven(hn::Max(rows, other), hn::Min(rows, other));
#else
  const RowVector lane = hn::Iota(d, 0);
#pragma GCC unroll 4
  for (std::size_t distance = hn::Lanes(d) / 2; distance != 0; distance /= 2) {
    const RowVector bit = hn::Set(d, static_cast<Row>(distance));
    const RowVector other = permute(rows, hn::Xor(lane, bit));
    rows = hn::IfThenElse(hn::TestBit(lane, bit), hn::Max(rows, other), hn::Min(rows, other));
  }
  return rows;
#endif
}

/// Appends the lanes of sorted `rows` that differ from the row before. The first lane of `previous`
/// holds the last row appended, on entry and on return.
HWY_INLINE Row* append_distinct(RowVector rows, RowVector& previous, Row* out) {
  const RowTag d;
  const RowVector last_lane = hn::Set(d, static_cast<Row>(hn::Lanes(d) - 1));
  const RowVector rotated = permute(rows, hn::And(hn::Add(hn::Iota(d, 0), last_lane), last_lane));
  const RowVector before = hn::IfThenElse(hn::FirstN(d, 1), previous, rotated);
  previous = rotated;
  return append(rows, bits_of(d, hn::Eq(rows, before)) ^ low_bits(hn::Lanes(d)), out);
}

/// Moves `i` and `j` past the least two vectors' worth of rows of `a` and `b`, and sets `low` and
/// `high` to the lesser and the greater half of those, each in bitonic order.
HWY_INLINE void take_least(const PaddedRows& a, const PaddedRows& b, std::size_t& i, std::size_t& j,
                           RowVector& low, RowVector& high) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  // With one side reversed, the lesser of each pair of lanes are the least half of all the rows.
  const RowVector a0 = hn::LoadU(d, a.from(i));
  const RowVector a1 = hn::LoadU(d, a.from(i) + lanes);
  const RowVector least0 = hn::Min(a0, hn::Reverse(d, hn::LoadU(d, b.from(j) + lanes)));
  const RowVector least1 = hn::Min(a1, hn::Reverse(d, hn::LoadU(d, b.from(j))));
  const std::size_t from_a =
      hn::CountTrue(d, hn::Eq(least0, a0)) + hn::CountTrue(d, hn::Eq(least1, a1));
  i += from_a;
  j += 2 * lanes - from_a;
  low = hn::Min(least0, least1);
  high = hn::Max(least0, least1);
}

/// Neither list is empty.
std::size_t unite_by_merging(Rows a, Rows b, Row* out) {
  const RowTag d;
  // No value is free to mark the end, but the greatest row will do: its repeats are dropped.
  const Row greatest = std::max(a.back(), b.back());
  const PaddedRows padded_a(a, greatest);
  const PaddedRows padded_b(b, greatest);
  RowVector previous = hn::Set(d, std::min(a.front(), b.front()) - 1);
  RowVector low = previous;
  RowVector high = previous;
  Row* end = out;
  std::size_t i = 0;
  std::size_t j = 0;
  take_least(padded_a, padded_b, i, j, low, high);
  for (bool more = true; more;) {
    const RowVector first = sort_bitonic(low);
    const RowVector second = sort_bitonic(high);
    // The next step's loads go ahead of this step's stores, so that they never wait for them.
    more = i < a.size() && j < b.size();
    if (more) take_least(padded_a, padded_b, i, j, low, high);
    end = append_distinct(first, previous, end);
    end = append_distinct(second, previous, end);
  }

  Rows rest = i < a.size() ? a.subspan(i) : b.subspan(std::min(j, b.size()));
  if (!rest.empty() && rest.front() == end[-1]) rest = rest.subspan(1);
  return std::copy_n(rest.data(), rest.size(), end) - out;
}

std::size_t unite_rows(Rows a, Rows b, Row* out) {
  if (a.size() < b.size()) std::swap(a, b);
  return a.size() < kSpliceRatio * b.size() ? unite_by_merging(a, b, out) : splice<true>(b, a, out);
}

void widen_offsets(std::span<const std::uint16_t> offsets, Row first, Row* out) {
  const RowTag d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= offsets.size(); i += hn::Lanes(d)) {
    hn::StoreU(hn::Add(load_widened(&offsets[i]), hn::Set(d, first)), d, out + i);
  }
  for (; i < offsets.size(); ++i) out[i] = first + offsets[i];
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(unite_rows);
HWY_EXPORT(widen_offsets);

std::size_t unite(std::span<const Row> a, std::span<const Row> b, Row* out) {
  return HWY_DYNAMIC_DISPATCH(unite_rows)(a, b, out);
}

void widen(std::span<const std::uint16_t> offsets, Row first, Row* out) {
  HWY_DYNAMIC_DISPATCH(widen_offsets)(offsets, first, out);
}

}  // namespace tamis::detail::simd
#endif
