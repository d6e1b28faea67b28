#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include <tamis/detail/key.h>

#include "storage/values/key_set.h"

namespace tamis::detail {

/// How small integers, the codes, stand for keys. A higher code has a higher key.
///
/// | Coding  | The key of a code                      | Suits                  |
/// |---------|----------------------------------------|------------------------|
/// | plain   | base + code                            | anything               |
/// | stepped | base + code * step                     | dates, held as seconds |
/// | decimal | of the double (base + code) / 10^digits | prices and measures    |
class Coding {
 public:
  static constexpr int kMostDigits = 15;
  /// Up to this many units, rounding a double's product with 10^digits finds them again.
  static constexpr std::int64_t kMostUnits = std::int64_t{1} << 48;

  constexpr Coding() = default;
  /// A step of 0 or below makes it decimal, with minus so many digits and a signed base.
  constexpr explicit Coding(Key base, std::int64_t step = 1) : base_(base), step_(step) {}
  static constexpr Coding decimal(std::int64_t base, int digits) {
    return Coding{static_cast<Key>(base), -digits};
  }

  /// A stepped or decimal coding with codes of up to 32 bits, which it writes, if one holds these
  /// keys. They reach both of the bounds.
  static std::optional<Coding> fit(Type type, std::span<const Key> keys, KeyRange bounds,
                                   std::uint32_t* codes);

  bool is_plain() const noexcept { return step_ == 1; }
  bool is_decimal() const noexcept { return step_ <= 0; }
  /// Whether a file may hold it, for values of this type.
  bool suits(Type type) const noexcept;

  /// As given to the constructor.
  Key base() const noexcept { return base_; }
  std::int64_t step() const noexcept { return step_; }
  /// These two are for a decimal coding.
  int digits() const noexcept { return static_cast<int>(-step_); }
  double divisor() const noexcept;

  Key key_of(Key code) const noexcept {
    if (is_decimal()) [[unlikely]]
      return decimal_key(code);
    return base_ + code * static_cast<Key>(step_);
  }
  /// The highest code whose key is not above this one, which lies among the keys of codes.
  Key floor_code(Key key) const noexcept { return is_plain() ? key - base_ : scaled_floor(key); }
  /// Whether a code up to `last` stands for the key.
  bool holds(Key key, Key last) const noexcept {
    return is_plain() ? key >= base_ && key - base_ <= last : scaled_holds(key, last);
  }

  friend bool operator==(const Coding&, const Coding&) = default;

 private:
  [[gnu::pure]] Key decimal_key(Key code) const noexcept;
  [[gnu::pure]] Key scaled_floor(Key key) const noexcept;
  [[gnu::pure]] bool scaled_holds(Key key, Key last) const noexcept;

  Key base_ = 0;
  std::int64_t step_ = 1;
};

}  // namespace tamis::detail
