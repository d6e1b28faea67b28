#include "query/executor/column_filter.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include <boost/container/static_vector.hpp>

#include "query/planner/block_test.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

/// A table pays if it has no more bits than this for each row tested.
constexpr double kTableBitsPerRow = 256;

/// Up to this many candidates in a chunk are so far apart that each is a cache miss of its own, and
/// too few in a block for the kernel to overlap those.
constexpr std::size_t kMostLoneRows = 512;

/// A block whose coding is not plain gets a table of its own, if that needs at most so many bits.
constexpr std::size_t kMostOwnTableBits = std::size_t{1} << 17;

using CodeRanges = boost::container::static_vector<simd::CodeRange, simd::kMaxCodeRanges>;

std::span<const simd::CodeRange> span_of(const CodeRanges& ranges) {
  return {ranges.data(), ranges.size()};
}

/// Clears the bits that `select` keeps in a copy of the mask.
template <class Select>
void drop_selected(std::span<Word> mask, Select select) {
  std::array<Word, kBlockWords> selected;
  std::copy(mask.begin(), mask.end(), selected.begin());
  select(std::span<Word>{selected.data(), mask.size()});
  simd::and_not_bits(mask, selected.data());
}

template <class Keep>
std::size_t keep_rows(std::span<const Row> rows, Row* out, Keep keep) {
  std::size_t kept = 0;
  for (const Row row : rows) {
    out[kept] = row;
    kept += keep(row) ? 1 : 0;
  }
  return kept;
}

const BlockView& block_at(const BlockView* blocks, Row row) {
  return blocks[row / kBlockRows % kChunkBlocks];
}

/// Keeps, in place, those of a few rows that have one of the keys, or with `negate` have none.
std::size_t keep_by_key(const BlockView* blocks, std::span<Row> rows, const KeySet& keys,
                        bool negate) {
  // Nothing but the loads is in this loop, so that as many cache misses as can be overlap.
  std::array<Key, kMostLoneRows> codes;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const BlockView& block = block_at(blocks, rows[i]);
    // The block's padding allows reading eight bytes whatever the width.
    std::memcpy(&codes[i],
                static_cast<const char*>(block.codes) + rows[i] % kBlockRows * block.width,
                sizeof(Key));
  }
  const auto keep_if = [&](auto is_wanted) {
    // The verdicts come before any store, which later loads might have to wait for.
    std::array<bool, kMostLoneRows> verdicts;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const BlockView& block = block_at(blocks, rows[i]);
      const bool has_value =
          block.present == nullptr || test_bit(block.present, rows[i] % kBlockRows);
      verdicts[i] =
          (has_value & is_wanted(block.coding.key_of(codes[i] & max_code(block.width)))) != negate;
    }
    return keep_rows(rows, rows.data(),
                     [verdict = verdicts.data()](Row) mutable { return *verdict++; });
  };
  if (keys.ranges().size() != 1) return keep_if([&](Key key) { return keys.contains(key); });
  const KeyRange range = keys.ranges().front();
  return keep_if([=](Key key) { return key - range.low <= range.high - range.low; });
}

}  // namespace

ColumnFilter::ColumnFilter(const Term& term, const RowTable& table, double expected_rows,
                           std::size_t& spare_bits)
    : term_(term), chunk_count_(table.chunk_count()) {
  if (term.keys.ranges().size() <= simd::kMaxCodeRanges ||
      expected_rows < static_cast<double>(table.chunk_count() * kChunkBlocks)) {
    return;
  }
  const KeyRange whole = term.attribute->key_bounds(table);
  if (whole.low > whole.high) return;
  const std::span<const KeyRange> ranges = term.keys.overlapping(whole.low, whole.high);
  if (ranges.size() <= simd::kMaxCodeRanges) return;
  const Key first = std::max(ranges.front().low, whole.low);
  const Key last = std::min(ranges.back().high, whole.high);
  if (last - first >= spare_bits ||
      static_cast<double>(last - first) > expected_rows * kTableBitsPerRow) {
    return;
  }
  spare_bits -= last - first;
  first_in_table_ = first;
  table_.resize((last - first) / kWordBits + 1);
  for (const auto& [low, high] : ranges) {
    set_bits_between(table_.data(), std::max(low, first) - first, std::min(high, last) - first);
  }
}

bool ColumnFilter::may_pass(const Chunk& chunk) const {
  const BlockView* blocks = term_.attribute->blocks(chunk.number);
  return std::any_of(blocks, blocks + ceil_div(chunk.words, kBlockWords), [&](const auto& block) {
    return detail::may_pass(block, verdict_on_values(block, ranges_in(block, term_.keys)),
                            term_.negated);
  });
}

template <class Kernel>
bool ColumnFilter::with_code_test(const BlockView& block, std::span<const KeyRange> ranges,
                                  std::size_t rows, Kernel kernel) const {
  // Where the ranges all fall between codes, a table with no bit set lets none pass.
  static constexpr Word kNoBits = 0;
  constexpr simd::CodeTable kNoCodes{{0, 0}, &kNoBits, 0};
  if (ranges.size() <= simd::kMaxCodeRanges) {
    CodeRanges codes;
    for (const KeyRange& range : ranges) {
      if (const std::optional<simd::CodeRange> some = block.codes_of(range)) codes.push_back(*some);
    }
    codes.empty() ? kernel(kNoCodes) : kernel(span_of(codes));
    return true;
  }
  const simd::CodeRange codes =
      block.codes_of({ranges.front().low, ranges.back().high}).value_or(kNoCodes.range);
  if (block.coding.is_plain()) {
    if (table_.empty()) return false;
    kernel(simd::CodeTable{
        codes, table_.data(),
        static_cast<std::uint32_t>(block.coding.key_of(codes.low) - first_in_table_)});
    return true;
  }
  if (ranges.size() > rows || codes.high - codes.low >= kMostOwnTableBits) return false;
  std::array<Word, kMostOwnTableBits / kWordBits> own;
  std::fill_n(own.begin(), (codes.high - codes.low) / kWordBits + 1, 0);
  for (const KeyRange& range : ranges) {
    if (const std::optional<simd::CodeRange> some = block.codes_of(range))
      set_bits_between(own.data(), some->low - codes.low, some->high - codes.low);
  }
  kernel(simd::CodeTable{codes, own.data(), 0});
  return true;
}

bool ColumnFilter::scan_sketch(const BlockView& block, const BlockView& next,
                               std::span<const KeyRange> ranges, std::span<Word> mask,
                               Word* border) {
  CodeRanges touched;
  CodeRanges covered;
  bool cuts = false;
  for (const KeyRange& range : ranges) {
    const Key low = block.scale.bin_of(range.low);
    const Key high = block.scale.bin_of(range.high);
    const Key below = cuts_bin_below(block, range) ? 1 : 0;
    const Key above = cuts_bin_above(block, range) ? 1 : 0;
    touched.push_back({low, high});
    if (low + below + above <= high) covered.push_back({low + below, high - above});
    cuts |= below + above != 0;
  }
  const simd::Codes bins{block.sketch, 1, next.sketch};
  if (cuts && !covered.empty()) {
    simd::scan_with_border(bins, span_of(touched), span_of(covered), mask, border);
  } else {
    simd::scan(bins, span_of(touched), false, mask);
    if (cuts) std::ranges::copy(mask, border);
  }
  return cuts;
}

void ColumnFilter::scan_codes(const BlockView& block, const BlockView& next, bool negate,
                              std::span<Word> mask) const {
  const std::span<const KeyRange> ranges = ranges_in(block, term_.keys);
  if (const Verdict verdict = verdict_on_values(block, ranges); verdict != Verdict::some) {
    if ((verdict == Verdict::all) == negate) std::fill(mask.begin(), mask.end(), 0);
    return;
  }
  if (with_code_test(block, ranges, block.slots, [&](const auto& test) {
        simd::scan({block.codes, block.width, next.width == block.width ? next.codes : nullptr},
                   test, negate, mask);
      })) {
    return;
  }
  for (std::size_t word = 0; word < mask.size(); ++word) {
    for (Word left = mask[word]; left != 0; left &= left - 1) {
      const std::size_t slot = word * kWordBits + std::countr_zero(left);
      if (term_.keys.contains(block.key(slot)) == negate) clear_bit(mask.data(), slot);
    }
  }
}

bool ColumnFilter::scan_block(const BlockView& block, const BlockView& next, std::span<Word> mask,
                              Word* border) const {
  const std::span<const KeyRange> ranges = ranges_in(block, term_.keys);
  const bool by_sketch =
      scans_sketch(block, ranges) && verdict_on_values(block, ranges) == Verdict::some;
  bool has_border = false;
  const auto keep_matching = [&](std::span<Word> slots) {
    if (block.present != nullptr) simd::and_bits(slots, block.present);
    if (!by_sketch) return scan_codes(block, next, false, slots);
    has_border = scan_sketch(block, next, ranges, slots, border);
  };
  if (!term_.negated) {
    keep_matching(mask);
  } else if (block.present == nullptr && !by_sketch) {
    scan_codes(block, next, true, mask);
  } else {
    drop_selected(mask, keep_matching);
    if (has_border) simd::or_bits(mask, border);
  }
  return has_border;
}

void ColumnFilter::refine_border(const BlockView* blocks, std::span<Word> mask,
                                 std::span<Word> border) const {
  if (simd::count_bits(border) > kMostLoneRows) {
    for (std::size_t first = 0; first < mask.size(); first += kBlockWords, ++blocks) {
      const std::size_t words =
          std::min<std::size_t>(blocks->slots / kWordBits, mask.size() - first);
      scan_codes(*blocks, {}, !term_.negated, border.subspan(first, words));
    }
    return simd::and_not_bits(mask, border.data());
  }
  std::array<Row, kMostLoneRows + simd::kRowSlack> listed;
  const std::span<Row> rows{listed.data(), simd::list_bits(border, 0, listed.data())};
  const std::size_t failed = keep_by_key(blocks, rows, term_.keys, !term_.negated);
  for (const Row row : rows.first(failed)) clear_bit(mask.data(), row);
}

const BlockView& ColumnFilter::block_to_prefetch(const Chunk& chunk, const BlockView* block,
                                                 std::size_t position) const {
  static constexpr BlockView kNone;
  const bool ends_chunk = position + 1 == kChunkBlocks;
  if (ends_chunk && chunk.number + 1 == chunk_count_) return kNone;
  const BlockView& next = ends_chunk ? *term_.attribute->blocks(chunk.number + 1) : block[1];
  const bool will_be_read = verdict_on_values(next, ranges_in(next, term_.keys)) == Verdict::some;
  return will_be_read && next.slots == block->slots ? next : kNone;
}

void ColumnFilter::scan(const Chunk& chunk, Selection& selection) const {
  const std::span<Word> words = selection.as_bitmap();
  const BlockView* const blocks = term_.attribute->blocks(chunk.number);
  // The whole chunk's border is refined at the end, so that its cache misses overlap.
  alignas(64) std::array<Word, kChunkWords> border;
  std::size_t border_words = 0;
  for (std::size_t first = 0; first < words.size(); first += kBlockWords) {
    const BlockView& block = blocks[first / kBlockWords];
    const std::span<Word> mask =
        words.subspan(first, std::min<std::size_t>(block.slots / kWordBits, words.size() - first));
    if (all_clear(mask) || !scan_block(block, block_to_prefetch(chunk, &block, first / kBlockWords),
                                       mask, &border[first]))
      continue;
    std::fill(&border[border_words], &border[first], 0);
    border_words = first + mask.size();
  }
  if (border_words != 0)
    refine_border(blocks, words.first(border_words), {border.data(), border_words});
}

bool ColumnFilter::passes(const BlockView& block, Row row) const {
  const std::optional<Key> key = block.value(row % kBlockRows);
  return (key && term_.keys.contains(*key)) != term_.negated;
}

std::size_t ColumnFilter::probe_block(const BlockView& block, std::span<const Row> rows,
                                      Row* out) const {
  const bool negated = term_.negated;
  const auto is_present = [&](Row row) { return test_bit(block.present, row % kBlockRows); };
  const std::span<const KeyRange> ranges = ranges_in(block, term_.keys);
  const Verdict verdict = verdict_on_values(block, ranges);
  if (verdict == Verdict::all && block.present != nullptr) {
    return keep_rows(rows, out, [&](Row row) { return is_present(row) != negated; });
  }
  if (verdict != Verdict::some) {
    if ((verdict == Verdict::all) == negated) return 0;
    std::memmove(out, rows.data(), rows.size_bytes());
    return rows.size();
  }
  std::size_t kept = 0;
  const bool used_kernel = (block.present == nullptr || !negated) &&
                           with_code_test(block, ranges, rows.size(), [&](const auto& test) {
                             kept =
                                 simd::probe({block.codes, block.width}, test, negated, rows, out);
                           });
  if (!used_kernel) return keep_rows(rows, out, [&](Row row) { return passes(block, row); });
  return block.present == nullptr ? kept : keep_rows({out, kept}, out, is_present);
}

void ColumnFilter::probe(const Chunk& chunk, Selection& selection) const {
  const std::span<Row> all = selection.as_list();
  const BlockView* blocks = term_.attribute->blocks(chunk.number);
  if (all.size() <= kMostLoneRows)
    return selection.truncate(keep_by_key(blocks, all, term_.keys, term_.negated));
  std::size_t kept = 0;
  for (auto first = all.begin(); first != all.end();) {
    const auto last = std::lower_bound(first, all.end(), (*first / kBlockRows + 1) * kBlockRows);
    kept += probe_block(block_at(blocks, *first), {first, last}, all.data() + kept);
    first = last;
  }
  selection.truncate(kept);
}

}  // namespace tamis::detail
