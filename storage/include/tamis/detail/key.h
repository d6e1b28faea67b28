// Inside tamis every value is a 64-bit key. For numbers, booleans and times the key has the order
// of the value, so one set of columns, buckets and kernels serves them all. For text and compounds
// it is a code from the attribute's dictionary.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>

#include <tamis/field.h>

namespace tamis::detail {

using Key = std::uint64_t;

inline constexpr Key kSignBit = Key{1} << 63;

/// Whether keys of this type are dictionary codes.
constexpr bool is_coded(Type type) { return type == Type::text || type == Type::compound; }

constexpr bool is_time(Type type) { return type >= Type::time_s && type <= Type::time_ns; }

/// Also the key of a time, counted in its type's unit.
constexpr Key key_of_int64(std::int64_t number) { return static_cast<Key>(number) ^ kSignBit; }

/// Both zeros share a key, and so do all NaNs, above infinity.
template <class Bits, class Float>
constexpr Key key_of_floating(Float number) {
  constexpr Bits kSign = Bits{1} << (sizeof(Bits) * 8 - 1);
  constexpr auto kInfinity = std::bit_cast<Bits>(std::numeric_limits<Float>::infinity());
  // Bits alone decide, so that a caller's -ffast-math cannot change a key.
  const auto bits = std::bit_cast<Bits>(number);
  const Bits magnitude = bits & ~kSign;
  if (magnitude > kInfinity) return kSign + kInfinity + 1;
  return (bits & kSign) != 0 ? kSign - magnitude : kSign + magnitude;
}

constexpr Key key_of_float32(float number) { return key_of_floating<std::uint32_t>(number); }
constexpr Key key_of_float64(double number) { return key_of_floating<std::uint64_t>(number); }

}  // namespace tamis::detail
