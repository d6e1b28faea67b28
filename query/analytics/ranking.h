// One step of ordering: by one attribute or expression, or by seven bytes of its text.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <tamis/options.h>

#include "query/analytics/key_order.h"
#include "storage/simd/sort.h"

namespace tamis::detail {

class Shortlist;

/// From the top: a bit for a row with no ordered value, its 64-bit rank, and its 32-bit row.
using Ranked = WideItem;
inline constexpr Ranked kUnordered = Ranked{1} << 96;

inline Row row_of(Ranked ranked) { return static_cast<Row>(ranked); }
inline bool ranks_tie(Ranked a, Ranked b) { return (a ^ b) >> 32 == 0; }

class Ranking {
 public:
  /// `less` must know the keys of every row that will be ranked.
  Ranking(const KeyReader& reader, KeyOrder less, bool descending);

  /// Whether rows that tie with this one may still differ in the attribute, further into its text.
  bool goes_on(Ranked ranked) const noexcept;
  /// The step that looks at those further bytes.
  Ranking further() const noexcept;

  /// The first `wanted` of these ascending rows, sorted. With `keep_ties`, those that tie with the
  /// last of them come too, for a later step to choose among.
  std::vector<Ranked> first(std::span<const Row> rows, std::size_t wanted, bool keep_ties,
                            const Options& options) const;

 private:
  void offer(std::span<const Row> rows, Shortlist& list) const;
  Key rank_of(Key key) const;
  bool precedes(Key a, Key b) const;
  /// No row in the block of this one ranks lower.
  Ranked floor_of_block(Row row) const;

  const KeyReader* reader_;
  KeyOrder less_;
  Key flip_;
  /// Whether the keys are codes that do not have the order of their texts.
  bool by_text_;
  std::size_t text_offset_ = 0;
};

}  // namespace tamis::detail
