#include "storage/attributes/columns/block_sum.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "storage/simd/arithmetic.h"
#include "storage/simd/totals.h"

namespace tamis::detail {
namespace {

BlockSum sum_of_integers(Key zero, const Key* keys, std::span<const Word> valued) {
  // The halves are added apart, so that neither overflows.
  Key low = 0;
  Key high = 0;
  const auto add = [&](Key key) {
    low += key & UINT32_MAX;
    high += key >> 32;
  };
  for (Word word : valued) {
    if (word == ~Word{0}) {
      std::for_each(keys, keys + kWordBits, add);
    } else {
      for (; word != 0; word &= word - 1) add(keys[std::countr_zero(word)]);
    }
    keys += kWordBits;
  }
  return {(WideKey{high} << 32) + low - WideKey{zero} * simd::count_bits(valued)};
}

std::optional<BlockSum> sum_of_reals(Type type, const Key* keys, std::span<const Word> valued,
                                     KeyRange bounds) {
  const double greatest = std::max(std::abs(floating_of_key(type, bounds.high)),
                                   std::abs(floating_of_key(type, bounds.low)));
  if (!std::isfinite(greatest)) return std::nullopt;
  const simd::FixedPoint format = simd::FixedPoint::for_sums(greatest, kBlockRows);
  constexpr std::size_t kStripWords = 8;
  BlockSum sum{0, format.exponent};
  for (std::size_t first = 0; first < valued.size(); first += kStripWords) {
    const std::size_t words = std::min(kStripWords, valued.size() - first);
    alignas(64) std::array<double, kStripWords * kWordBits> reals;
    simd::decode({keys + first * kWordBits, sizeof(Key)}, {},
                 type == Type::float32 ? simd::Decoding::float32 : simd::Decoding::float64,
                 words * kWordBits, reals.data());
    std::array<Word, kStripWords> left{};
    std::copy_n(&valued[first], words, left.begin());
    const simd::Limbs limbs = simd::sum_in_fixed_point(reals.data(), format, {left.data(), words});
    if (left != decltype(left){}) return std::nullopt;
    sum.integer += (WideKey{limbs.high} << format.bits) + limbs.low;
  }
  return sum;
}

}  // namespace

std::optional<BlockSum> BlockSum::of(Type type, const Key* keys, std::span<const Word> valued,
                                     KeyRange bounds) {
  if (type > Type::float64) return std::nullopt;
  if (bounds.low > bounds.high) return BlockSum{};
  if (type >= Type::float32) return sum_of_reals(type, keys, valued, bounds);
  return sum_of_integers(type == Type::int64 ? kSignBit : 0, keys, valued);
}

}  // namespace tamis::detail
