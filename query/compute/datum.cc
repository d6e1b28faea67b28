#include "query/compute/datum.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include <boost/endian/conversion.hpp>

namespace tamis::detail {
namespace {

/// No integer that is ever computed reaches this.
constexpr double kBeyondIntegers = 0x1p101;

std::partial_ordering compare_mixed(WideKey integer, double real) {
  if (std::isnan(real) || std::abs(real) >= kBeyondIntegers) return 0.0 <=> real;
  const double whole = std::trunc(real);
  const auto rounded =
      std::abs(whole) < 0x1p63 ? static_cast<std::int64_t>(whole) : static_cast<WideKey>(whole);
  if (integer == rounded) return whole <=> real;
  return integer < rounded ? std::partial_ordering::less : std::partial_ordering::greater;
}

double power_of_ten(int exponent) {
  static constexpr auto kExact = [] {
    std::array<double, 23> powers{1};
    for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
    return powers;
  }();
  return exponent < std::ssize(kExact) ? kExact[exponent] : std::pow(10.0, exponent);
}

double shifted(double real, int digits) {
  return digits >= 0 ? real * power_of_ten(digits) : real / power_of_ten(-digits);
}

}  // namespace

Datum Datum::of_key(Type type, Key key) {
  if (type == Type::float32 || type == Type::float64) return of_real(floating_of_key(type, key));
  if (type == Type::uint64 || type == Type::boolean) return of_integer(key);
  return of_integer(static_cast<std::int64_t>(key ^ kSignBit));
}

Value value_of_datum(Type type, const Datum& datum) {
  if (datum.is_missing()) return {};
  if (datum.tag == Datum::Tag::text) return datum.text;
  if (type == Type::boolean) return datum.integer != 0;
  if (is_time(type)) {
    const std::int64_t per_second = ticks_per_second(type);
    const Datum seconds = Datum::of_integer(floor_quotient(datum.integer, per_second));
    if (!seconds.fits_int64()) return {};
    const WideKey nanoseconds =
        (datum.integer - seconds.integer * per_second) * (kNanosPerSecond / per_second);
    return Time{static_cast<std::int64_t>(seconds.integer),
                static_cast<std::uint32_t>(nanoseconds)};
  }
  const Datum number = datum.is_integer() ? Datum::of_result(datum.integer) : datum;
  if (!number.is_integer()) return number.real + 0.0;  // No -0.0, as in an attribute.
  return number.fits_int64() ? Value(static_cast<std::int64_t>(number.integer))
                             : Value(static_cast<std::uint64_t>(number.integer));
}

std::partial_ordering compare_data(const Datum& a, const Datum& b) {
  if (a.tag == Datum::Tag::text) return a.text <=> b.text;
  if (a.is_integer())
    return b.is_integer() ? a.integer <=> b.integer : compare_mixed(a.integer, b.real);
  return b.is_integer() ? 0 <=> compare_mixed(b.integer, a.real) : a.real <=> b.real;
}

// The nearest double, and then what that lacks.
std::string sortable_bytes(const Datum& datum) {
  if (datum.tag == Datum::Tag::text) return std::string{datum.text};
  const double near = datum.nearest();
  const WideKey rest = datum.is_integer() ? datum.integer - static_cast<WideKey>(near) : 0;
  std::array<unsigned char, 2 * sizeof(Key)> bytes;
  boost::endian::store_big_u64(bytes.data(), key_of_float64(near));
  boost::endian::store_big_u64(&bytes[sizeof(Key)], key_of_int64(static_cast<std::int64_t>(rest)));
  return {bytes.begin(), bytes.end()};
}

Datum number_of_sortable_bytes(std::string_view bytes) {
  const auto* const words = reinterpret_cast<const unsigned char*>(bytes.data());
  const Datum near = Datum::of_key(Type::float64, boost::endian::load_big_u64(words));
  if (std::abs(near.real) >= kBeyondIntegers || near.real != std::trunc(near.real)) return near;
  const Datum rest = Datum::of_key(Type::int64, boost::endian::load_big_u64(words + sizeof(Key)));
  return Datum::of_integer(static_cast<WideKey>(near.real) + rest.integer);
}

bool has_digits_to_round(double real, int digits) {
  return std::abs(shifted(real, digits)) < 0x1p52;
}

double round_to_digits(double real, int digits) {
  if (!has_digits_to_round(real, digits)) return real;
  const double whole = std::round(shifted(real, digits));
  return whole == 0 ? 0 : shifted(whole, -digits);
}

WideKey round_to_digits(WideKey integer, int digits) {
  constexpr int kMostDigits = 25;  // Beyond every 64-bit integer.
  WideKey unit = 1;
  for (int i = std::max(digits, -kMostDigits); i < 0; ++i) unit *= 10;
  return (integer + (integer < 0 ? -unit : unit) / 2) / unit * unit;
}

WideKey floor_quotient(WideKey dividend, std::int64_t divisor) {
  const auto narrow = static_cast<std::int64_t>(dividend);
  const WideKey quotient = narrow == dividend ? narrow / divisor : dividend / divisor;
  return quotient * divisor > dividend ? quotient - 1 : quotient;
}

}  // namespace tamis::detail
