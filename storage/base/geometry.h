// How the row space is cut up. Every layer agrees on these sizes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

namespace tamis::detail {

using Row = std::uint32_t;
using Word = std::uint64_t;

inline constexpr std::size_t kWordBits = 64;

/// A block is one page of a column, with its own base, width and bounds.
inline constexpr std::size_t kBlockRows = 8192;
inline constexpr std::size_t kBlockWords = kBlockRows / kWordBits;

/// A chunk is the unit of ID sets and of query execution.
inline constexpr std::size_t kChunkRows = 65536;
inline constexpr std::size_t kChunkWords = kChunkRows / kWordBits;
inline constexpr std::size_t kChunkBlocks = kChunkRows / kBlockRows;

/// One chunk short of 2^32, so that the end of any chunk is itself a valid `Row`.
inline constexpr std::size_t kMaxRows = (std::size_t{1} << 32) - kChunkRows;

constexpr std::size_t ceil_div(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit;
}

/// The first of some sorted rows, and all that share its chunk.
inline std::span<const Row> leading_chunk(std::span<const Row> sorted) {
  const std::size_t end = (sorted.front() / kChunkRows + 1) * kChunkRows;
  return {sorted.begin(), std::lower_bound(sorted.begin(), sorted.end(), end)};
}

constexpr bool test_bit(const Word* words, std::size_t bit) {
  return ((words[bit / kWordBits] >> (bit % kWordBits)) & 1) != 0;
}

constexpr void set_bit(Word* words, std::size_t bit) {
  words[bit / kWordBits] |= Word{1} << (bit % kWordBits);
}

/// Both ends are included.
constexpr void set_bits_between(Word* words, std::size_t low, std::size_t high) {
  for (; low <= high && low % kWordBits != 0; ++low) set_bit(words, low);
  for (; low + kWordBits <= high; low += kWordBits) words[low / kWordBits] = ~Word{0};
  for (; low <= high; ++low) set_bit(words, low);
}

constexpr void clear_bit(Word* words, std::size_t bit) {
  words[bit / kWordBits] &= ~(Word{1} << (bit % kWordBits));
}

}  // namespace tamis::detail
