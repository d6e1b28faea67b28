#pragma once

#include <cstdint>
#include <vector>

#include "storage/values/encoding.h"

namespace tamis::detail {

/// Adds any doubles and integers without rounding, so that their order cannot change the result: a
/// Kulisch accumulator that keeps only the digits in use.
class ExactSum {
 public:
  /// Not NaN.
  void add(double real);
  /// Adds `integer * 2^exponent`.
  void add(WideKey integer, int exponent);
  void add(const ExactSum& other);

  /// The nearest double, which is infinite if the sum is too large for one.
  double rounded() const;
  /// The same, with the range and precision of a long double.
  long double rounded_wide() const;
  bool has_infinite_term() const noexcept { return infinities_ != 0; }

 private:
  /// The leading bits, with the last one set if any after it is: enough to round by.
  struct Leading {
    WideKey bits;
    int exponent;
  };

  WideKey& digit(int place);
  Leading leading() const;

  // Digit i counts 2^(32 * (lowest_ + i)). Each term adds less than 2^85 to a digit, which leaves
  // room for over 2^40 of them before any carry.
  std::vector<WideKey> digits_;
  int lowest_ = 0;
  /// The sum of the infinite terms.
  double infinities_ = 0;
};

}  // namespace tamis::detail
