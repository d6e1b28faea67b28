#include "query/analytics/exact_sum.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace tamis::detail {
namespace {

constexpr int kDigitBits = 32;
constexpr WideKey kDigitBase = WideKey{1} << kDigitBits;

/// Leaves each digit from 0 to below the base. False if the number is negative: that leaves it
/// spoilt.
bool propagate_carries(std::vector<WideKey>& digits) {
  WideKey carry = 0;
  for (std::size_t i = 0; i < digits.size() || carry > 0; ++i) {
    if (i == digits.size()) digits.push_back(0);
    carry += digits[i];
    digits[i] = carry & (kDigitBase - 1);
    carry >>= kDigitBits;
  }
  return carry == 0;
}

}  // namespace

WideKey& ExactSum::digit(int place) {
  if (digits_.empty()) lowest_ = place;
  if (place < lowest_) digits_.insert(digits_.begin(), std::exchange(lowest_, place) - place, 0);
  if (place - lowest_ >= std::ssize(digits_)) digits_.resize(place - lowest_ + 1);
  return digits_[place - lowest_];
}

void ExactSum::add(double real) {
  if (std::isinf(real)) infinities_ += real;
  if (std::isinf(real) || real == 0) return;
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(real));
  const auto biased = static_cast<int>(bits >> 52);
  const WideKey mantissa =
      (bits & ((std::uint64_t{1} << 52) - 1)) | (biased != 0 ? std::uint64_t{1} << 52 : 0);
  const int exponent = std::max(biased, 1) - 1075;
  digit(exponent >> 5) += (real < 0 ? -mantissa : mantissa) << (exponent & (kDigitBits - 1));
}

void ExactSum::add(WideKey integer, int exponent) {
  for (int place = exponent >> 5; integer != 0; ++place) {
    const WideKey low = integer % kDigitBase;
    digit(place) += low << (exponent & (kDigitBits - 1));
    integer /= kDigitBase;
  }
}

void ExactSum::add(const ExactSum& other) {
  infinities_ += other.infinities_;
  for (int i = 0; i < std::ssize(other.digits_); ++i) digit(other.lowest_ + i) += other.digits_[i];
}

ExactSum::Leading ExactSum::leading() const {
  std::vector<WideKey> digits = digits_;
  const bool is_negative = !propagate_carries(digits);
  if (is_negative) {
    digits = digits_;
    for (WideKey& each : digits) each = -each;
    propagate_carries(digits);
  }
  WideKey bits = 0;
  auto rest = digits.end();
  while (rest != digits.begin() && bits < WideKey{1} << 90) bits = bits << kDigitBits | *--rest;
  if (std::any_of(digits.begin(), rest, [](WideKey each) { return each != 0; })) bits |= 1;
  return {is_negative ? -bits : bits,
          kDigitBits * (lowest_ + static_cast<int>(rest - digits.begin()))};
}

// Scaling cannot round a second time: a sum so small that it is subnormal has few enough bits.
double ExactSum::rounded() const {
  const auto [bits, exponent] = leading();
  return has_infinite_term() ? infinities_ : std::ldexp(static_cast<double>(bits), exponent);
}

long double ExactSum::rounded_wide() const {
  const auto [bits, exponent] = leading();
  return has_infinite_term() ? infinities_ : std::ldexp(static_cast<long double>(bits), exponent);
}

}  // namespace tamis::detail
