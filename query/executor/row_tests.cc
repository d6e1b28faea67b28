#include "query/executor/row_tests.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "storage/attributes/places/point_reader.h"
#include "storage/simd/kernels.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

// These give a bit for each of at most 64 rows. No branch depends on a key.

/// The rows are all in the block, in which every slot has a value.
Word rows_in_range(const BlockView& block, KeyRange keys, std::span<const Row> rows) {
  const std::optional<simd::CodeRange> range = block.codes_of(keys);
  if (!range) return 0;
  return with_code_type(block.width, [&]<class Code>(Code) {
    const auto* const codes = static_cast<const Code*>(block.codes);
    const Key spread = range->high - range->low;
    Word found = 0;
    for (std::size_t i = rows.size(); i-- > 0;)
      found = 2 * found + static_cast<Word>(codes[rows[i] % kBlockRows] - range->low <= spread);
    return found;
  });
}

Word rows_in_range(const RangeTest& test, std::span<const Row> rows, Word wanted) {
  Row differing = 0;
  for (const Row row : rows) differing |= row ^ rows.front();
  const BlockView* const chunk = test.attribute->blocks(rows.front() / kChunkRows);
  if (const BlockView& block = chunk[rows.front() / kBlockRows % kChunkBlocks];
      differing < kBlockRows && block.present == nullptr)
    return wanted & rows_in_range(block, test.keys, rows);

  // Rows that lie far apart will miss the cache, so their loads all start before any is needed.
  const bool are_far_apart = differing >= kChunkRows;
  std::array<const BlockView*, kWordBits> far_blocks;
  for (Word left = are_far_apart ? wanted : 0; left != 0; left &= left - 1) {
    const int i = std::countr_zero(left);
    far_blocks[i] = &test.attribute->block_at(rows[i]);
    far_blocks[i]->prefetch(rows[i] % kBlockRows);
  }
  const Key low = test.keys.low;
  const Key spread = test.keys.high - low;
  Word found = 0;
  for (; wanted != 0; wanted &= wanted - 1) {
    const int i = std::countr_zero(wanted);
    const BlockView& block =
        are_far_apart ? *far_blocks[i] : chunk[rows[i] / kBlockRows % kChunkBlocks];
    const std::size_t slot = rows[i] % kBlockRows;
    Key code = 0;  // The block's padding allows reading eight bytes whatever the width.
    std::memcpy(&code, static_cast<const char*>(block.codes) + slot * block.width, sizeof code);
    const bool has_value = block.present == nullptr || test_bit(block.present, slot);
    const bool is_in = block.coding.key_of(code & max_code(block.width)) - low <= spread;
    found |= static_cast<Word>(has_value & is_in) << i;
  }
  return found;
}

Word rows_for_which(std::span<const Row> rows, Word wanted, const auto& passes) {
  Word found = 0;
  for (; wanted != 0; wanted &= wanted - 1) {
    if (passes(rows[std::countr_zero(wanted)])) found |= wanted & -wanted;
  }
  return found;
}

Word rows_with_key(const RangeTest& test, std::span<const Row> rows, Word wanted) {
  KeyList keys;
  return rows_for_which(rows, wanted, [&](Row row) {
    keys.clear();
    test.attribute->read(row, keys);
    return std::ranges::find(keys, test.keys.low) != keys.end();
  });
}

Word rows_passing(const BallTest& test, std::span<const Row> rows, Word wanted) {
  const PointReader point_of{*test.store, test.axes};
  return rows_for_which(rows, wanted, [&](Row row) { return test.ball.holds(point_of(row)); });
}

void append_chosen(std::span<const Row> rows, Word chosen, RowList& out) {
  Row* const first = out.room(std::popcount(chosen));
  Row* next = first;
  for (; chosen != 0; chosen &= chosen - 1) *next++ = rows[std::countr_zero(chosen)];
  out.resize(out.size() + (next - first));
}

Word rows_passing(const RangeTest& test, std::span<const Row> rows, Word wanted) {
  const Word found =
      test.field->many ? rows_with_key(test, rows, wanted) : rows_in_range(test, rows, wanted);
  return test.negated ? wanted & ~found : found;
}

Word rows_passing(const Disjunction& any, std::span<const Row> rows, Word wanted) {
  Word found = 0;
  for (const RangeTest& test : any.alternatives) found |= rows_passing(test, rows, wanted & ~found);
  return found;
}

void keep_in_range(const BlockView& block, KeyRange keys, std::span<Word> mask) {
  const std::optional<simd::CodeRange> codes = block.codes_of(keys);
  if (!codes) return std::fill(mask.begin(), mask.end(), 0);
  if (block.present != nullptr) simd::and_bits(mask, block.present);
  if (keys.low <= block.min && keys.high >= block.max) return;
  simd::scan({block.codes, block.width}, {&*codes, 1}, false, mask);
}

using BlockMask = std::array<Word, kBlockWords>;

const BlockView& block_of(const RangeTest& test, std::size_t number) {
  return test.attribute->blocks(number / kChunkBlocks)[number % kChunkBlocks];
}

void keep_passing(const RangeTest& test, std::size_t block, std::span<Word> mask) {
  if (!test.negated) return keep_in_range(block_of(test, block), test.keys, mask);
  BlockMask failing;
  std::ranges::copy(mask, failing.begin());
  keep_in_range(block_of(test, block), test.keys, {failing.data(), mask.size()});
  simd::and_not_bits(mask, failing.data());
}

void keep_passing(const Disjunction& any, std::size_t block, std::span<Word> mask) {
  BlockMask wanted;
  std::ranges::copy(mask, wanted.begin());
  keep_passing(any.alternatives.front(), block, mask);
  for (const RangeTest& test : any.alternatives.subspan(1)) {
    BlockMask found;
    std::copy_n(wanted.begin(), mask.size(), found.begin());
    keep_passing(test, block, {found.data(), mask.size()});
    for (std::size_t word = 0; word < mask.size(); ++word) mask[word] |= found[word];
  }
}

/// Each row goes where the count of lower ones says. That has no branch to mispredict.
template <std::size_t Size>
void sort_by_rank(std::span<Row> rows) {
  // Signed, since that is what the oldest vector instructions compare.
  std::array<std::int32_t, Size> shifted;
  shifted.fill(INT32_MAX);
  constexpr Row kSign = Row{1} << 31;
  for (std::size_t i = 0; i < rows.size(); ++i)
    shifted[i] = static_cast<std::int32_t>(rows[i] ^ kSign);
  std::array<std::int32_t, Size> ranks{};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::int32_t other = shifted[i];
    for (std::size_t j = 0; j < Size; ++j) ranks[j] += other < shifted[j] ? 1 : 0;
  }
  for (std::size_t i = 0; i < rows.size(); ++i)
    rows[ranks[i]] = static_cast<Row>(shifted[i]) ^ kSign;
}

}  // namespace

Word passing_rows(const Conjunction& query, TestSet decided, std::span<const Row> rows) {
  const TestSet open = query.all_tests() & ~decided;
  Word passing = ~Word{0} >> (kWordBits - rows.size());
  for (TestSet left = open & ~Conjunction::kBall; left != 0; left &= left - 1) {
    const std::size_t bit = std::countr_zero(left);
    passing = bit < Conjunction::kMostTests
                  ? rows_passing(query.tests[bit], rows, passing)
                  : rows_passing(query.disjunctions[bit - Conjunction::kMostTests], rows, passing);
  }
  if (query.ball && (open & Conjunction::kBall) != 0)
    passing = rows_passing(*query.ball, rows, passing);
  for (const Predicate* other : query.others)
    passing = rows_for_which(rows, passing, [other](Row row) { return other->passes(row); });
  return passing;
}

void append_passing(const Conjunction& query, TestSet decided, std::span<const Row> rows,
                    RowList& out) {
  if ((query.all_tests() & ~decided) == 0 && query.others.empty()) return out.append(rows);
  while (!rows.empty()) {
    const std::span<const Row> some = rows.first(std::min(rows.size(), kWordBits));
    rows = rows.subspan(some.size());
    append_chosen(some, passing_rows(query, decided, some), out);
  }
}

void drop_passing(const RangeTest& test, std::size_t first, RowList& list) {
  const std::span<Row> rows = list.rows();
  std::size_t kept = first;
  for (; first < rows.size(); first += kWordBits) {
    const std::span<Row> some = rows.subspan(first, std::min(rows.size() - first, kWordBits));
    const Word found = rows_passing(test, some, ~Word{0} >> (kWordBits - some.size()));
    for (std::size_t i = 0; i < some.size(); ++i) {
      rows[kept] = some[i];
      kept += ~found >> i & 1;
    }
  }
  list.resize(kept);
}

void append_scanned(const Conjunction& query, const RowTable& table, RowList& out) {
  for (std::size_t first = 0; first < table.limit(); first += kBlockRows) {
    const std::size_t number = first / kBlockRows;
    BlockMask words;
    const std::span<const Word> in_use = table.block_words(number);
    std::span<Word> mask{words.data(),
                         std::min(in_use.size(), ceil_div(table.limit() - first, kWordBits))};
    std::copy_n(in_use.begin(), mask.size(), mask.begin());
    // No row beyond a block's slots is in use.
    const auto stay_within = [&](const RangeTest& test) {
      mask =
          mask.first(std::min<std::size_t>(mask.size(), block_of(test, number).slots / kWordBits));
    };
    for (const RangeTest& test : query.tests) {
      stay_within(test);
      keep_passing(test, number, mask);
    }
    std::ranges::for_each(query.alternatives, stay_within);
    for (const Disjunction& any : query.disjunctions) keep_passing(any, number, mask);
    for (std::size_t word = 0; word < mask.size(); ++word) {
      for (Word left = mask[word]; left != 0; left &= left - 1) {
        const auto row = static_cast<Row>(first + word * kWordBits + std::countr_zero(left));
        if (!query.ball || rows_passing(*query.ball, {&row, 1}, 1) != 0) out.append({&row, 1});
      }
    }
  }
}

void sort_few_rows(std::span<Row> rows) {
  if (std::is_sorted(rows.begin(), rows.end())) return;
  if (rows.size() <= 16) return sort_by_rank<16>(rows);
  if (rows.size() <= 32) return sort_by_rank<32>(rows);
  rows.size() <= 64 ? sort_by_rank<64>(rows) : sort_rows(rows);
}

}  // namespace tamis::detail
