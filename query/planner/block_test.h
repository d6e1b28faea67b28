// What a block's bounds say about a columnar term, before any code is read.
#pragma once

#include <cstdint>
#include <span>

#include "query/conditions/term.h"
#include "storage/attributes/columns/block_view.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {

enum class Verdict : std::uint8_t { none, some, all };

/// The ranges of keys that the block may hold.
inline std::span<const KeyRange> ranges_in(const BlockView& block, const KeySet& keys) {
  if (block.min > block.max) return {};
  return keys.overlapping(block.min, block.max);
}

/// How many of the block's values lie in `ranges_in(block, keys)`.
inline Verdict verdict_on_values(const BlockView& block, std::span<const KeyRange> ranges) {
  if (ranges.empty()) return Verdict::none;
  const bool covers = ranges.front().low <= block.min && ranges.front().high >= block.max;
  return covers ? Verdict::all : Verdict::some;
}

/// Whether the block's sketch has a bin with keys on both sides of the range's lower end.
inline bool cuts_bin_below(const BlockView& block, KeyRange range) {
  return range.low > block.min &&
         block.scale.bin_of(range.low - 1) == block.scale.bin_of(range.low);
}

inline bool cuts_bin_above(const BlockView& block, KeyRange range) {
  return range.high < block.max &&
         block.scale.bin_of(range.high + 1) == block.scale.bin_of(range.high);
}

inline bool scans_sketch(const BlockView& block, std::span<const KeyRange> ranges) {
  return block.sketch != nullptr && ranges.size() <= simd::kMaxCodeRanges;
}

/// Whether any row of the block may pass the term, given the verdict on its values.
inline bool may_pass(const BlockView& block, Verdict values, bool negated) {
  return negated ? values != Verdict::all || block.present != nullptr : values != Verdict::none;
}

}  // namespace tamis::detail
