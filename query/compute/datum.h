// One value while an expression is computed, and exact arithmetic on it.
#pragma once

#include <cmath>
#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

#include "storage/values/encoding.h"

namespace tamis::detail {

/// A boolean is the integer 0 or 1, and a time an integer count of its unit. It owns no text.
struct Datum {
  enum class Tag : std::uint8_t { missing, integer, real, text };

  static Datum of_integer(WideKey integer) { return {integer, 0, {}, Tag::integer}; }
  static Datum of_real(double real) { return {0, real, {}, Tag::real}; }
  static Datum of_text(std::string_view text) { return {0, 0, text, Tag::text}; }
  /// A test gives a value where it holds, and none where it does not.
  static Datum of_test(bool holds) { return holds ? of_integer(1) : Datum{}; }
  /// For a type that is not coded.
  static Datum of_key(Type type, Key key);
  /// The integer if 64 bits hold it, signed or not, and otherwise the nearest double.
  static Datum of_result(WideKey exact) {
    return exact >= INT64_MIN && exact <= UINT64_MAX ? of_integer(exact)
                                                     : of_real(static_cast<double>(exact));
  }

  bool is_missing() const noexcept { return tag == Tag::missing; }
  bool is_integer() const noexcept { return tag == Tag::integer; }
  bool is_nan() const noexcept { return tag == Tag::real && std::isnan(real); }
  bool fits_int64() const noexcept {
    return is_integer() && integer == static_cast<std::int64_t>(integer);
  }
  /// The nearest double to a number.
  double nearest() const noexcept {
    if (!is_integer()) return real;
    return fits_int64() ? static_cast<double>(static_cast<std::int64_t>(integer))
                        : static_cast<double>(integer);
  }

  WideKey integer = 0;
  double real = 0;
  std::string_view text = {};
  Tag tag = Tag::missing;
};

/// As the user sees it. The type tells booleans and times from numbers.
Value value_of_datum(Type type, const Datum& datum);

/// Two numbers by their exact values, or two texts bytewise. NaN is unordered.
std::partial_ordering compare_data(const Datum& a, const Datum& b);
inline bool is_less(const Datum& a, const Datum& b) { return std::is_lt(compare_data(a, b)); }

/// Bytes that sort as the value does: a text itself, or sixteen for a number other than NaN.
std::string sortable_bytes(const Datum& datum);
/// The number for those bytes: an integer if it is whole and within 2^101.
Datum number_of_sortable_bytes(std::string_view bytes);

/// Halves go away from zero.
double round_to_digits(double real, int digits);
/// Whether that looks at the number's digits at all. For those that it does, it keeps their order.
bool has_digits_to_round(double real, int digits);
WideKey round_to_digits(WideKey integer, int digits);

/// The divisor is positive.
WideKey floor_quotient(WideKey dividend, std::int64_t divisor);

}  // namespace tamis::detail
