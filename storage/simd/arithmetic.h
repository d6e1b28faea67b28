// Kernels that compute and total values, a batch of rows at a time. The rules of kernels.h hold.
//
// An array has a lane for each row, and `count` is a multiple of 64. Lanes of rows that are not
// wanted hold anything, so every kernel takes any bits without harm. Outputs overlap no input.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/simd/kernels.h"

namespace tamis::detail::simd {

/// What the lanes of an array hold. Integers wrap around.
enum class Lane : std::uint8_t { int32, int64, real };

/// What to make of `base + code`: an integer, or the double that such a key stands for.
enum class Decoding : std::uint8_t { int32, int64, float32, float64 };

void decode(Codes codes, std::uint64_t base, Decoding decoding, std::size_t count, void* out);
/// The inverse for doubles: writes each one's key.
void encode(const double* reals, std::size_t count, std::uint64_t* keys);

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

// Totals.

/// Appends a digit to each number: `numbers[i] = numbers[i] * radix + min(digits[i], radix - 1)`.
void append_digits(const std::uint32_t* digits, std::uint32_t radix, std::size_t count,
                   std::uint32_t* numbers);

/// Adds `addend` to the lanes whose bits are set, and zeroes the others.
void add_or_zero(std::span<const Word> mask, std::uint32_t addend, std::uint32_t* numbers);

/// The sum of the lanes whose bits are set.
std::uint64_t sum_of_lanes(std::span<const Word> mask, const std::uint32_t* lanes);

/// The least and the greatest of the keys whose bits are set and that are at most `last`. With
/// none, the first is above the second.
CodeRange range_of_lanes(std::span<const Word> mask, const std::uint64_t* keys, std::uint64_t last);

/// A number in fixed point, as two integers that can be added up without carrying.
struct alignas(16) Limbs {
  Limbs& operator+=(const Limbs& other) noexcept {
    // One vector addition, which compilers do not find by themselves.
    using Pair = std::uint64_t __attribute__((vector_size(16)));
    return *this = std::bit_cast<Limbs>(std::bit_cast<Pair>(*this) + std::bit_cast<Pair>(other));
  }

  std::int64_t low;
  std::int64_t high;
};

/// `Limbs` stand for `(high * 2^bits + low) * 2^exponent`, each at most 2^bits in size.
struct FixedPoint {
  /// At most 50.
  int bits;
  /// From -1000 to 800.
  int exponent;
};

/// Clears the bit of each double that the format holds exactly, and writes its limbs. All other
/// lanes get zeros. With no `out`, it returns their sum instead.
Limbs to_fixed_point(const double* reals, FixedPoint format, std::span<Word> mask, Limbs* out);

}  // namespace tamis::detail::simd
