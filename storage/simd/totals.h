// Kernels that number groups and total values, a batch of rows at a time. The rules of arithmetic.h
// hold.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/simd/kernels.h"

namespace tamis::detail::simd {

/// Appends a digit to each number: `out[i] = numbers[i] * radix + min(digits[i], radix - 1)`. The
/// numbers may be `out`, or null for zeros.
void append_digits(const std::uint32_t* numbers, const std::uint32_t* digits, std::uint32_t radix,
                   std::size_t count, std::uint32_t* out);

/// Adds `addend` to the lanes whose bits are set, and zeroes the others.
void add_or_zero(std::span<const Word> mask, std::uint32_t addend, std::uint32_t* numbers);

/// The sum of the lanes whose bits are set.
std::uint64_t sum_of_lanes(std::span<const Word> mask, const std::uint32_t* lanes);

/// The least and the greatest of the keys whose bits are set and that are at most `last`. With
/// none, the first is above the second.
CodeRange range_of_lanes(std::span<const Word> mask, const std::uint64_t* keys, std::uint64_t last);

/// A number in fixed point, as two integers that can be added up without carrying.
struct Limbs {
  std::int64_t low;
  std::int64_t high;
};

/// `Limbs` stand for `(high * 2^bits + low) * 2^exponent`, each at most 2^bits in size.
struct FixedPoint {
  /// The finest in which so many terms up to this finite size can be added up.
  static FixedPoint for_sums(double greatest, std::size_t terms) {
    const int bits = std::min(50, 62 - static_cast<int>(std::bit_width(terms)));
    int top = 0;
    std::frexp(greatest, &top);
    return {bits, std::clamp(top + 1 - 2 * bits, -1000, 800)};
  }

  /// Whether it holds every double that is 0 or has a size from `least` to `greatest`.
  bool holds_all(double least, double greatest) const {
    return least >= std::ldexp(1.0, exponent + 52) &&
           greatest < std::ldexp(1.0, exponent + 2 * bits - 1);
  }

  /// At most 50.
  int bits;
  /// From -1000 to 800.
  int exponent;
  /// Set if it is known to hold every wanted double, which spares testing them.
  bool is_sure = false;
};

/// Clears the bit of each double that the format holds exactly, and writes its limbs. All other
/// lanes get zeros.
void to_fixed_point(const double* reals, FixedPoint format, std::span<Word> mask,
                    std::uint64_t* lows, std::uint64_t* highs);
/// The same, but returns their sum.
Limbs sum_in_fixed_point(const double* reals, FixedPoint format, std::span<Word> mask);

/// With the reciprocal of a power of ten rounded to `mantissa * 2^exponent`, the double nearest to
/// some units over that power is `(units * mantissa + rest) * 2^exponent`, for a small whole rest.
struct Reciprocal {
  explicit Reciprocal(double power) : divisor(power) {
    mantissa = static_cast<std::int64_t>(std::ldexp(std::frexp(1 / power, &exponent), 53));
    exponent -= 53;
  }

  /// Under this many units in size, a rest is under four times as many.
  static constexpr std::int64_t kMostUnits = std::int64_t{1} << 38;

  double divisor;
  std::int64_t mantissa;
  int exponent = 0;
};

/// Totals what `decode_decimals` would give in the lanes whose bits are set, of at most 64 words:
/// the high limb has the units, and the low one the rests.
Limbs sum_of_decimals(std::span<const Word> mask, Codes codes, std::int64_t base,
                      const Reciprocal& reciprocal);

/// Rows of words, one for each group.
struct GroupRows {
  std::uint64_t* words;
  /// From one group to the next.
  std::size_t stride;
  /// Lane i adds to the copy of the row that lies `i % 4` times so many words further.
  std::size_t copy_stride;
};

/// Adds each lane of 1, 2 or 4 arrays to as many consecutive words of its group's row.
void add_to_groups(const std::uint32_t* groups, std::span<const std::uint64_t* const> terms,
                   std::size_t count, GroupRows rows);

}  // namespace tamis::detail::simd
