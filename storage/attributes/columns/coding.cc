#include "storage/attributes/columns/coding.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "storage/simd/arithmetic.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

/// The nearest integer, for a number of up to 2^51.
std::int64_t nearest_units(double real) {
  constexpr double kShift = 0x1.8p52;
  return static_cast<std::int64_t>(std::bit_cast<Key>(real + kShift) - std::bit_cast<Key>(kShift));
}

/// Writes each key's distance from `low` in steps, and returns the first that is off them, or 0.
///
/// Multiplying by the inverse modulo 2^64 divides exactly, and sends all that is no multiple far
/// out of range (Granlund and Montgomery).
Key divide_by_step(std::span<const Key> keys, KeyRange bounds, Key step, std::uint32_t* codes) {
  const int twos = std::countr_zero(step);
  const Key odd = step >> twos;
  Key inverse = odd;
  while (inverse * odd != 1) inverse *= 2 - inverse * odd;
  const Key last = (bounds.high - bounds.low) / step;
  for (const Key key : keys) {
    const Key code = std::rotr((key - bounds.low) * inverse, twos);
    if (code > last) return key - bounds.low;
    *codes++ = static_cast<std::uint32_t>(code);
  }
  return 0;
}

std::optional<Coding> fit_steps(std::span<const Key> keys, KeyRange bounds, std::uint32_t* codes) {
  const Key spread = bounds.high - bounds.low;
  for (Key step = spread; step > 1 && spread / step <= UINT32_MAX;) {
    const Key stray = divide_by_step(keys, bounds, step, codes);
    if (stray == 0 && step <= INT64_MAX) return Coding{bounds.low, static_cast<std::int64_t>(step)};
    if (stray == 0) break;
    step = std::gcd(step, stray);
  }
  return std::nullopt;
}

std::optional<Coding> fit_decimals(std::span<const Key> keys, KeyRange bounds,
                                   std::uint32_t* codes) {
  const double low = floating_of_key(Type::float64, bounds.low);
  const double high = floating_of_key(Type::float64, bounds.high);
  for (int digits = 0; digits <= Coding::kMostDigits; ++digits) {
    const double divisor = Coding::decimal(0, digits).divisor();
    // Written so that NaN fails.
    const bool is_in_reach = (high - low) * divisor <= UINT32_MAX - 1 &&
                             std::max(-low, high) * divisor < Coding::kMostUnits;
    if (!is_in_reach) break;
    const std::int64_t base = nearest_units(low * divisor);
    if (simd::encode_decimals(keys, base, divisor, codes)) return Coding::decimal(base, digits);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Coding> Coding::fit(Type type, std::span<const Key> keys, KeyRange bounds,
                                  std::uint32_t* codes) {
  if (type == Type::float64) return fit_decimals(keys, bounds, codes);
  return Coding{0, 2}.suits(type) ? fit_steps(keys, bounds, codes) : std::nullopt;
}

bool Coding::suits(Type type) const noexcept {
  if (!is_decimal())
    return is_plain() || type == Type::int64 || type == Type::uint64 || is_time(type);
  const auto units = static_cast<std::int64_t>(base_);
  return type == Type::float64 && step_ >= -kMostDigits && units >= -kMostUnits &&
         units <= kMostUnits;
}

double Coding::divisor() const noexcept {
  static constexpr std::array<double, kMostDigits + 1> kPowers{
      1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  return kPowers[digits()];
}

Key Coding::decimal_key(Key code) const noexcept {
  return key_of_float64(static_cast<double>(static_cast<std::int64_t>(base_ + code)) / divisor());
}

Key Coding::scaled_floor(Key key) const noexcept {
  if (!is_decimal()) return (key - base_) / static_cast<Key>(step_);
  const Key nearest = nearest_units(floating_of_key(Type::float64, key) * divisor()) - base_;
  return decimal_key(nearest) <= key ? nearest : nearest - 1;
}

bool Coding::scaled_holds(Key key, Key last) const noexcept {
  if (key < key_of(0) || (is_decimal() && key > decimal_key(last))) return false;
  const Key code = scaled_floor(key);
  return code <= last && key_of(code) == key;
}

}  // namespace tamis::detail
