// The inner loops of query execution, compiled for several instruction sets and chosen at run time.
//
// No kernel allocates or keeps state, so concurrent calls may share inputs. No pointer needs more
// than its type's alignment. Inputs are never read past their end, except where padding is stated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "storage/base/geometry.h"

namespace tamis::detail::simd {

/// Every `Row* out` needs room for the largest possible result plus this many rows, any of which
/// may be overwritten.
inline constexpr std::size_t kRowSlack = 64;

/// The instruction set in use, such as "AVX3" or "NEON".
std::string_view target_name();

// Sorted rows. Inputs are strictly ascending, and so is the output, whose length is returned. `out`
// overlaps no input. Each merges inputs of like size and gallops through a far longer one.

std::size_t intersect(std::span<const Row> a, std::span<const Row> b, Row* out);
std::size_t unite(std::span<const Row> a, std::span<const Row> b, Row* out);
/// The rows of `a` that are not in `b`.
std::size_t subtract(std::span<const Row> a, std::span<const Row> b, Row* out);

/// Writes `first + offset` for each offset.
void widen(std::span<const std::uint16_t> offsets, Row first, Row* out);

// Bitmaps. `other` has at least as many words as `words`.

void and_bits(std::span<Word> words, const Word* other);
void or_bits(std::span<Word> words, const Word* other);
void and_not_bits(std::span<Word> words, const Word* other);
std::size_t count_bits(std::span<const Word> words);

/// Writes `first + i` for each set bit i, ascending, and returns how many.
std::size_t list_bits(std::span<const Word> words, Row first, Row* out);

/// Keeps the ascending rows whose bit `row % kChunkRows` is set, or with `negate` is clear. `out`
/// may be `rows.data()` or lie before it; no slot past the end of `rows` is then written.
std::size_t filter_by_bits(std::span<const Row> rows, const Word* chunk_bits, bool negate,
                           Row* out);

// Columns.

/// Bytes after a block's last code that must be readable; their content does not matter.
inline constexpr std::size_t kCodePadding = 8;

/// The codes of one column block: unsigned, `width` bytes each (1, 2, 4 or 8).
struct Codes {
  const void* data;
  unsigned width;
  /// As many codes that will be scanned soon, to fetch meanwhile; or null.
  const void* next = nullptr;
};

/// Inclusive, with `low <= high`; both fit the width of the codes.
struct CodeRange {
  std::uint64_t low;
  std::uint64_t high;
};

inline constexpr std::size_t kMaxCodeRanges = 4;

/// A code passes if it lies in `range` and bit `first_bit + (code - range.low)` of `bits` is set.
/// That bit number is below 2^31 for every code in the range.
struct CodeTable {
  CodeRange range;
  const Word* bits;
  std::uint32_t first_bit;
};

/// Clears bit i of `mask` unless code i passes, or with `negate` unless it fails. There are
/// `64 * mask.size()` codes, and a code passes if any of 1 to kMaxCodeRanges ranges holds it.
void scan(Codes codes, std::span<const CodeRange> ranges, bool negate, std::span<Word> mask);
void scan(Codes codes, const CodeTable& table, bool negate, std::span<Word> mask);

/// Scans one-byte codes by the `outer` ranges, and in the same pass marks in `border` the bits that
/// are left in `mask` but lie in none of the `inner` ranges. `border` has as many words as `mask`.
void scan_with_border(Codes codes, std::span<const CodeRange> outer,
                      std::span<const CodeRange> inner, std::span<Word> mask, Word* border);

/// Keeps the rows whose code `row % kBlockRows` passes, or with `negate` fails. `out` is as for
/// `filter_by_bits`.
std::size_t probe(Codes codes, std::span<const CodeRange> ranges, bool negate,
                  std::span<const Row> rows, Row* out);
std::size_t probe(Codes codes, const CodeTable& table, bool negate, std::span<const Row> rows,
                  Row* out);

}  // namespace tamis::detail::simd
