// Kernels that compute values, a batch of rows at a time. The rules of kernels.h hold.
//
// An array has a lane for each row, and `count` is a multiple of 64. Lanes of rows that are not
// wanted hold anything, so every kernel takes any bits without harm. Outputs overlap no input.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/simd/kernels.h"

namespace tamis::detail::simd {

/// What the lanes of an array hold. Integers wrap around.
enum class Lane : std::uint8_t { int32, int64, real };

/// Turns a code into `base + code * step`.
struct Affine {
  std::uint64_t base = 0;
  std::uint64_t step = 1;
};

/// What to make of that: an integer, or the double that such a key stands for.
enum class Decoding : std::uint8_t { int32, int64, float32, float64 };

/// For the last two the step is 1.
void decode(Codes codes, Affine affine, Decoding decoding, std::size_t count, void* out);
/// The inverse for doubles: writes each one's key.
void encode(const double* reals, std::size_t count, std::uint64_t* keys);

/// Writes `(base + code) / divisor`. The divisor is a power of ten up to 10^15, and the sums that
/// count lie within 2^51.
void decode_decimals(Codes codes, std::int64_t base, double divisor, std::size_t count,
                     double* out);
/// The inverse, from any number of keys of doubles. False if one is no such quotient. Each double's
/// product with the divisor lies within 2^49, and from `base` to under 2^32 above it.
bool encode_decimals(std::span<const std::uint64_t> keys, std::int64_t base, double divisor,
                     std::uint32_t* codes);

/// From integers to any other lane.
void convert(Lane from, Lane to, const void* in, std::size_t count, void* out);

enum class Calculation : std::uint8_t {
  add,
  subtract,
  multiply,
  negate,
  abs,
  // For integers. A divisor of 0 gives any value.
  bit_and,
  bit_or,
  remainder,
  // For integers, by `b[0]`, which is at least 2. A quotient must lie within 2^50.
  floor_divide,
  floor_modulo,
  // For doubles.
  divide,
  floor,
  ceil,
  sqrt,
};

/// One with a single operand does not read `b`.
void calculate(Calculation calculation, Lane lane, const void* a, const void* b, std::size_t count,
               void* out);

/// Takes the lanes of `a` whose bits are set, and those of `b` elsewhere.
void choose(Lane lane, std::span<const Word> takes_a, const void* a, const void* b, void* out);

/// NaN equals NaN, and is neither less nor greater than anything.
enum class Relation : std::uint8_t { equal, unequal, less, less_equal };

/// Clears the bits of the lanes in which the relation does not hold.
void keep_related(Relation relation, Lane lane, const void* a, const void* b, std::span<Word> mask);

/// Writes `table[index - first]`, or the last entry for an index outside the table.
void look_up(std::span<const std::int32_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int32_t* out);
void look_up(std::span<const std::int64_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int64_t* out);
/// Much faster. The table has up to 256 entries, in a multiple of 16.
void look_up(std::span<const std::uint8_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int32_t* out);

/// From an index on, a table's entries lie so much further above their indexes.
struct Stair {
  std::int32_t index = INT32_MAX;
  std::int32_t rise = 0;
};
using Stairs = std::array<Stair, 4>;

/// Faster still, for a table that is its indexes but for a few such steps.
void look_up(const Stairs& table, const std::int32_t* indexes, std::size_t count,
             std::int32_t* out);

/// Codes of one byte. Each stands for the entry of the stairs at `base + code`. Such indexes, and
/// the entries that count, fit 16 bits.
struct ByteColumn {
  const std::uint8_t* codes;
  std::int16_t base;
  const Stairs* stairs;
};

/// Decodes, looks up and compares in one pass.
void keep_related(Relation relation, const ByteColumn& a, const ByteColumn& b,
                  std::span<Word> mask);

}  // namespace tamis::detail::simd
