// Finds the rows of a short sorted list in a far longer one. Included once for each target.
#if defined(TAMIS_SIMD_GALLOP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAMIS_SIMD_GALLOP_INL_H
#undef TAMIS_SIMD_GALLOP_INL_H
#else
#define TAMIS_SIMD_GALLOP_INL_H
#endif

#include <algorithm>

#include "storage/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {

/// Searches for this many rows advance in step, so that their loads overlap and none branches.
inline constexpr std::size_t kSearchBatch = 8;

/// Writes the lower bound in `many` of each of `kSearchBatch` rows. All lie from `from` to
/// `from + length`, and `many` fills at least a vector.
HWY_INLINE void search_batch(const Row* rows, Rows many, std::size_t from, std::size_t length,
                             std::size_t* positions) {
  const RowTag d;
  const std::size_t lanes = hn::Lanes(d);
  std::size_t starts[kSearchBatch];
  std::fill_n(starts, kSearchBatch, from);
  while (length > lanes) {
    const std::size_t half = length / 2;
    length -= half;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kSearchBatch; ++k) {
      const std::size_t middle = starts[k] + half;
      starts[k] = many[middle - 1] < rows[k] ? middle : starts[k];
    }
  }
#pragma GCC unroll 8
  for (std::size_t k = 0; k < kSearchBatch; ++k) {
    const std::size_t start = std::min(starts[k], many.size() - lanes);
    positions[k] =
        start + hn::CountTrue(d, hn::Lt(hn::LoadU(d, &many[start]), hn::Set(d, rows[k])));
  }
}

/// Calls `visitor.visit(row, position, found)` for each of `few` in order, where `position` is the
/// row's lower bound in `many`, which is not empty.
template <class Visitor>
HWY_INLINE void gallop(Rows few, Rows many, Visitor& visitor) {
  if (few.empty()) return;
  // Half as far again as a batch reaches on average, so that the first stride is mostly enough.
  const std::size_t stride = (many.size() / few.size() + 1) * (kSearchBatch * 3 / 2);
  std::size_t from = 0;
  for (std::size_t i = 0; i < few.size(); i += kSearchBatch) {
    const std::size_t count = std::min(kSearchBatch, few.size() - i);
    const Row* rows = &few[i];
    Row padded[kSearchBatch];
    if (count < kSearchBatch) {
      for (std::size_t k = 0; k < kSearchBatch; ++k) padded[k] = rows[std::min(k, count - 1)];
      rows = padded;
    }

    std::size_t length = stride;
    while (from + length < many.size() && many[from + length] < rows[count - 1]) length *= 2;
    length = std::min(length, many.size() - from);

    std::size_t positions[kSearchBatch];
    if (many.size() >= hn::Lanes(RowTag())) {
      search_batch(rows, many, from, length, positions);
    } else {
      for (std::size_t k = 0; k < count; ++k) {
        positions[k] = std::ranges::lower_bound(many, rows[k]) - many.begin();
      }
    }
    bool found[kSearchBatch];
    for (std::size_t k = 0; k < count; ++k) {
      found[k] = many[std::min(positions[k], many.size() - 1)] == rows[k];
    }
    for (std::size_t k = 0; k < count; ++k) visitor.visit(rows[k], positions[k], found[k]);
    from = positions[count - 1];
  }
}

/// Copies `many` to `out` in runs, adding each visited row if `kAdd`, and otherwise leaving it out.
template <bool kAdd>
struct Splicer {
  Rows many;
  Row* out;
  std::size_t next = 0;

  HWY_INLINE void copy_until(std::size_t position) {
    const RowTag d;
    const std::size_t lanes = hn::Lanes(d);
    const Row* run = many.data() + next;
    const std::size_t count = position - next;
    if (HWY_LIKELY(position + 2 * lanes <= many.size())) {
      // Copying too much is harmless here, and makes short runs all take one turn of the loop.
      for (std::size_t i = 0; i <= count; i += 2 * lanes) {
        hn::StoreU(hn::LoadU(d, run + i), d, out + i);
        hn::StoreU(hn::LoadU(d, run + i + lanes), d, out + i + lanes);
      }
    } else {
      std::copy_n(run, count, out);
    }
    out += count;
  }

  HWY_INLINE void visit(Row row, std::size_t position, bool found) {
    copy_until(position);
    if constexpr (kAdd) *out++ = row;
    next = position + (found ? 1 : 0);
  }
};

/// The ratio of lengths from which `splice` beats merging, whose speed grows with the lanes.
inline constexpr std::size_t kSpliceRatio = 2 * hn::MaxLanes(RowTag());

/// Writes `many` with the rows of `few` added if `kAdd`, and otherwise removed.
template <bool kAdd>
std::size_t splice(Rows few, Rows many, Row* out) {
  Splicer<kAdd> splicer{many, out};
  gallop(few, many, splicer);
  splicer.copy_until(many.size());
  return splicer.out - out;
}

}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
