// Most of these are plain loops, which the compiler vectorises for each instruction set.
#include "storage/simd/arithmetic.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <type_traits>

#include <tamis/detail/assert.h>
#include <tamis/detail/key.h>
#include <tamis/detail/prefetch.h>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/arithmetic.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/decoding-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// `each` must use no vector operation, since a lambda does not inherit the instruction set.
template <class In, class Out, class Each>
HWY_INLINE void map_lanes(const In* HWY_RESTRICT a, const In* HWY_RESTRICT b, std::size_t count,
                          Out* HWY_RESTRICT out, Each each) {
  // Rounding the count tells the compiler that no lanes are left over.
  for (std::size_t i = 0; i < count / kWordBits * kWordBits; ++i)
    out[i] = static_cast<Out>(each(a[i], b[i]));
}

/// The keys of floating-point numbers count away from the sign bit.
template <class Float, class Bits>
HWY_INLINE Float floating_of(Bits key) {
  constexpr Bits kSign = Bits{1} << (8 * sizeof(Bits) - 1);
  const Bits negative = (key >> (8 * sizeof(Bits) - 1)) - 1;
  return std::bit_cast<Float>(
      static_cast<Bits>(((key ^ negative) - negative) ^ (kSign & ~negative)));
}

/// Writes `convert(codes)` for each vector, and fetches the next codes meanwhile.
template <class Out, class Code, class Convert>
HWY_INLINE void decode_each(Codes given, std::size_t count, void* out, const Convert convert) {
  const LaneTag<Out> d;
  const auto* const codes = static_cast<const Code*>(given.data);
  const auto* const next = given.next != nullptr ? static_cast<const Code*>(given.next) : codes;
  constexpr std::size_t kLine = std::max<std::size_t>(64 / sizeof(Code), hn::MaxLanes(d));
  for (std::size_t line = 0; line < count; line += kLine) {
    prefetch_line(next + line);
#pragma GCC unroll 8
    for (std::size_t i = line; i < line + kLine; i += hn::Lanes(d)) {
      hn::StoreU(convert(d, load_wide(hn::RebindToUnsigned<decltype(d)>{}, codes + i)), d,
                 static_cast<Out*>(out) + i);
    }
  }
}

// These are no lambdas, which would not inherit the instruction set.

template <bool kHasStep>
struct AffineDecoder {
  template <class Tag>
  HWY_INLINE hn::Vec<Tag> operator()(Tag d, hn::Vec<Tag> codes) const {
    using Lane = hn::TFromD<Tag>;
    if constexpr (kHasStep) codes = hn::Mul(codes, hn::Set(d, static_cast<Lane>(affine.step)));
    return hn::Add(codes, hn::Set(d, static_cast<Lane>(affine.base)));
  }

  Affine affine;
};

template <class Code>
void decode_codes(Codes given, Affine affine, Decoding decoding, std::size_t count, void* out) {
  const auto* codes = static_cast<const Code*>(given.data);
  const std::uint64_t base = affine.base;
  const std::uint64_t step = affine.step;
  const auto low = static_cast<std::uint32_t>(base);
  if (decoding == Decoding::int64 && step == 1)
    return decode_each<std::uint64_t, Code>(given, count, out, AffineDecoder<false>{affine});
  if constexpr (sizeof(Code) <= sizeof(std::uint32_t)) {
    if (decoding == Decoding::int32 && step == 1)
      return decode_each<std::uint32_t, Code>(given, count, out, AffineDecoder<false>{affine});
    if (decoding == Decoding::int32)
      return decode_each<std::uint32_t, Code>(given, count, out, AffineDecoder<true>{affine});
  }
  for (std::size_t byte = 0; given.next != nullptr && byte < count * sizeof(Code); byte += 64)
    prefetch_line<0, 2>(static_cast<const char*>(given.next) + byte);
  switch (decoding) {
    case Decoding::int32:
      return map_lanes(codes, codes, count, static_cast<std::uint32_t*>(out), [=](Code code, Code) {
        return low + static_cast<std::uint32_t>(code) * static_cast<std::uint32_t>(step);
      });
    case Decoding::int64:
      return map_lanes(codes, codes, count, static_cast<std::uint64_t*>(out),
                       [=](Code code, Code) { return base + code * step; });
    case Decoding::float32:
      return map_lanes(codes, codes, count, static_cast<double*>(out), [=](Code code, Code) {
        return floating_of<float>(low + static_cast<std::uint32_t>(code));
      });
    case Decoding::float64:
      return map_lanes(codes, codes, count, static_cast<double*>(out), [=](Code code, Code) {
        return floating_of<double>(std::uint64_t{base + code});
      });
  }
}

void decode_lanes(Codes codes, Affine affine, Decoding decoding, std::size_t count, void* out) {
  const auto run = codes.width == 1   ? decode_codes<std::uint8_t>
                   : codes.width == 2 ? decode_codes<std::uint16_t>
                   : codes.width == 4 ? decode_codes<std::uint32_t>
                                      : decode_codes<std::uint64_t>;
  run(codes, affine, decoding, count, out);
}

template <class Code>
void decode_decimal_codes(Codes codes, std::int64_t base, double divisor, std::size_t count,
                          double* out) {
  if (divisor == 1)
    return decode_each<double, Code>(codes, count, out, DecimalDecoder<false>{base, 1});
  decode_each<double, Code>(codes, count, out, DecimalDecoder<true>{base, divisor});
}

void decode_decimal_lanes(Codes codes, std::int64_t base, double divisor, std::size_t count,
                          double* out) {
  const auto run = codes.width == 1   ? decode_decimal_codes<std::uint8_t>
                   : codes.width == 2 ? decode_decimal_codes<std::uint16_t>
                   : codes.width == 4 ? decode_decimal_codes<std::uint32_t>
                                      : decode_decimal_codes<std::uint64_t>;
  run(codes, base, divisor, count, out);
}

HWY_INLINE bool encode_decimal_run(const std::uint64_t* keys, std::size_t count, std::int64_t base,
                                   double divisor, std::uint32_t* codes) {
  std::uint64_t differs = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto real = floating_of<double>(keys[i]);
    const double shifted = real * divisor + kUnitShift;
    differs |= std::bit_cast<std::uint64_t>((shifted - kUnitShift) / divisor) ^
               std::bit_cast<std::uint64_t>(real);
    codes[i] = static_cast<std::uint32_t>(std::bit_cast<std::int64_t>(shifted) - base);
  }
  return differs == 0;
}

bool encode_decimal_lanes(std::span<const std::uint64_t> keys, std::int64_t base, double divisor,
                          std::uint32_t* codes) {
  for (std::size_t first = 0; first < keys.size(); first += kWordBits) {
    if (!encode_decimal_run(&keys[first], up_to(kWordBits, keys, first).size(), base, divisor,
                            codes + first))
      return false;
  }
  return true;
}

void encode_lanes(const double* reals, std::size_t count, std::uint64_t* keys) {
  map_lanes(reals, reals, count, keys, [](double real, double) { return key_of_float64(real); });
}

template <class From>
void convert_from(Lane to, const From* in, std::size_t count, void* out) {
  const auto same = [](From lane, From) { return lane; };
  if (to == Lane::real) return map_lanes(in, in, count, static_cast<double*>(out), same);
  using Other = std::conditional_t<sizeof(From) == 4, std::int64_t, std::int32_t>;
  map_lanes(in, in, count, static_cast<Other*>(out), same);
}

void convert_lanes(Lane from, Lane to, const void* in, std::size_t count, void* out) {
  TAMIS_ASSERT(from != to && from != Lane::real);
  if (from == Lane::int32)
    return convert_from(to, static_cast<const std::int32_t*>(in), count, out);
  convert_from(to, static_cast<const std::int64_t*>(in), count, out);
}

/// A product with the reciprocal is off by at most one, which the remainder then shows.
template <class T, class U = std::make_unsigned_t<T>>
HWY_INLINE void floor_divide(const U* a, U divisor, bool wants_rest, std::size_t count, U* out) {
  const double reciprocal = 1 / static_cast<double>(divisor);
  const auto quotient = [=](U x, U) {
    const auto guess =
        static_cast<U>(static_cast<T>(static_cast<double>(static_cast<T>(x)) * reciprocal));
    const auto rest = static_cast<T>(x - guess * divisor);
    return static_cast<U>(guess + U{rest >= static_cast<T>(divisor)} - U{rest < 0});
  };
  if (!wants_rest) return map_lanes(a, a, count, out, quotient);
  map_lanes(a, a, count, out, [=](U x, U) { return x - quotient(x, x) * divisor; });
}

template <class T, class U = std::make_unsigned_t<T>>
void calculate_integers(Calculation calculation, const U* a, const U* b, std::size_t count,
                        U* out) {
  switch (calculation) {
    case Calculation::add:
      return map_lanes(a, b, count, out, [](U x, U y) { return x + y; });
    case Calculation::subtract:
      return map_lanes(a, b, count, out, [](U x, U y) { return x - y; });
    case Calculation::multiply:
      return map_lanes(a, b, count, out, [](U x, U y) { return x * y; });
    case Calculation::negate:
      return map_lanes(a, a, count, out, [](U x, U) { return 0 - x; });
    case Calculation::abs:
      return map_lanes(a, a, count, out, [](U x, U) { return static_cast<T>(x) < 0 ? 0 - x : x; });
    case Calculation::bit_and:
      return map_lanes(a, b, count, out, [](U x, U y) { return x & y; });
    case Calculation::bit_or:
      return map_lanes(a, b, count, out, [](U x, U y) { return x | y; });
    case Calculation::remainder:
      return map_lanes(a, b, count, out, [](U x, U y) {
        const auto dividend = static_cast<T>(x);
        const auto divisor = static_cast<T>(y + 1 <= 1 ? 1 : y);  // -1 could overflow.
        if constexpr (sizeof(T) == 8) return dividend % divisor;
        return dividend -
               static_cast<T>(static_cast<double>(dividend) / static_cast<double>(divisor)) *
                   divisor;
      });
    case Calculation::floor_divide:
    case Calculation::floor_modulo:
      return floor_divide<T>(a, b[0], calculation == Calculation::floor_modulo, count, out);
    case Calculation::divide:
    case Calculation::floor:
    case Calculation::ceil:
    case Calculation::sqrt:
      break;
  }
  TAMIS_UNREACHABLE();
}

void calculate_reals(Calculation calculation, const double* a, const double* b, std::size_t count,
                     double* out) {
  const LaneTag<double> d;
  const std::size_t lanes = hn::Lanes(d);
  switch (calculation) {
    case Calculation::add:
      return map_lanes(a, b, count, out, [](double x, double y) { return x + y; });
    case Calculation::subtract:
      return map_lanes(a, b, count, out, [](double x, double y) { return x - y; });
    case Calculation::multiply:
      return map_lanes(a, b, count, out, [](double x, double y) { return x * y; });
    case Calculation::negate:
      return map_lanes(a, a, count, out, [](double x, double) { return -x; });
    case Calculation::abs:
      return map_lanes(a, a, count, out, [](double x, double) { return std::fabs(x); });
    case Calculation::divide:
      for (std::size_t i = 0; i < count; i += lanes)
        hn::StoreU(hn::Div(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, out + i);
      return;
    case Calculation::floor:
      for (std::size_t i = 0; i < count; i += lanes)
        hn::StoreU(hn::Floor(hn::LoadU(d, a + i)), d, out + i);
      return;
    case Calculation::ceil:
      for (std::size_t i = 0; i < count; i += lanes)
        hn::StoreU(hn::Ceil(hn::LoadU(d, a + i)), d, out + i);
      return;
    case Calculation::sqrt:
      for (std::size_t i = 0; i < count; i += lanes)
        hn::StoreU(hn::Sqrt(hn::LoadU(d, a + i)), d, out + i);
      return;
    case Calculation::bit_and:
    case Calculation::bit_or:
    case Calculation::remainder:
    case Calculation::floor_divide:
    case Calculation::floor_modulo:
      break;
  }
  TAMIS_UNREACHABLE();
}

void calculate_lanes(Calculation calculation, Lane lane, const void* a, const void* b,
                     std::size_t count, void* out) {
  if (lane == Lane::real) {
    calculate_reals(calculation, static_cast<const double*>(a), static_cast<const double*>(b),
                    count, static_cast<double*>(out));
  } else if (lane == Lane::int32) {
    using U = std::uint32_t;
    calculate_integers<std::int32_t>(calculation, static_cast<const U*>(a),
                                     static_cast<const U*>(b), count, static_cast<U*>(out));
  } else {
    using U = std::uint64_t;
    calculate_integers<std::int64_t>(calculation, static_cast<const U*>(a),
                                     static_cast<const U*>(b), count, static_cast<U*>(out));
  }
}

template <class T>
void choose_of(std::span<const Word> takes_a, const void* a, const void* b, void* out) {
  const LaneTag<T> d;
  for (std::size_t i = 0; i < takes_a.size() * kWordBits; i += hn::Lanes(d)) {
    hn::StoreU(hn::IfThenElse(lanes_of(d, takes_a[i / kWordBits], i % kWordBits),
                              hn::LoadU(d, static_cast<const T*>(a) + i),
                              hn::LoadU(d, static_cast<const T*>(b) + i)),
               d, static_cast<T*>(out) + i);
  }
}

void choose_lanes(Lane lane, std::span<const Word> takes_a, const void* a, const void* b,
                  void* out) {
  (lane == Lane::int32   ? choose_of<std::int32_t>
   : lane == Lane::int64 ? choose_of<std::int64_t>
                         : choose_of<double>)(takes_a, a, b, out);
}

template <Relation kRelation, class T>
HWY_INLINE void keep_where(const T* a, const T* b, Word flip, std::span<Word> mask) {
  const LaneTag<T> d;
  for (Word& word : mask) {
    Word holds = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      const auto x = hn::LoadU(d, a + i);
      const auto y = hn::LoadU(d, b + i);
      if constexpr (kRelation == Relation::less) {
        holds |= bits_of(d, hn::Lt(x, y)) << i;
      } else if constexpr (kRelation == Relation::less_equal) {
        holds |= bits_of(d, hn::Le(x, y)) << i;
      } else if constexpr (std::is_floating_point_v<T>) {
        holds |= bits_of(d, hn::Or(hn::Eq(x, y), hn::And(hn::IsNaN(x), hn::IsNaN(y)))) << i;
      } else {
        holds |= bits_of(d, hn::Eq(x, y)) << i;
      }
    }
    word &= holds ^ flip;
    a += kWordBits;
    b += kWordBits;
  }
}

template <class T>
void keep_related_of(Relation relation, const void* left, const void* right, std::span<Word> mask) {
  const auto* a = static_cast<const T*>(left);
  const auto* b = static_cast<const T*>(right);
  if (relation == Relation::less) return keep_where<Relation::less>(a, b, 0, mask);
  if (relation != Relation::less_equal)
    return keep_where<Relation::equal>(a, b, relation == Relation::equal ? 0 : ~Word{0}, mask);
  if constexpr (std::is_floating_point_v<T>) {
    keep_where<Relation::less_equal>(a, b, 0, mask);
  } else {
    keep_where<Relation::less>(b, a, ~Word{0}, mask);
  }
}

void keep_related_lanes(Relation relation, Lane lane, const void* a, const void* b,
                        std::span<Word> mask) {
  (lane == Lane::int32   ? keep_related_of<std::int32_t>
   : lane == Lane::int64 ? keep_related_of<std::int64_t>
                         : keep_related_of<double>)(relation, a, b, mask);
}

HWY_INLINE std::uint32_t place_in_table(std::int32_t index, std::int32_t first, std::size_t size) {
  return std::min(static_cast<std::uint32_t>(index) - static_cast<std::uint32_t>(first),
                  static_cast<std::uint32_t>(size - 1));
}

template <class Entry, class Out>
HWY_INLINE void look_up_each(std::span<const Entry> table, std::int32_t first,
                             const std::int32_t* indexes, std::size_t count, Out* out) {
  map_lanes(indexes, indexes, count, out, [=](std::int32_t index, std::int32_t) {
    return table[place_in_table(index, first, table.size())];
  });
}

void look_up_narrow(std::span<const std::int32_t> table, std::int32_t first,
                    const std::int32_t* indexes, std::size_t count, std::int32_t* out) {
  look_up_each(table, first, indexes, count, out);
}

void look_up_wide(std::span<const std::int64_t> table, std::int32_t first,
                  const std::int32_t* indexes, std::size_t count, std::int64_t* out) {
  look_up_each(table, first, indexes, count, out);
}

void look_up_bytes(std::span<const std::uint8_t> table, std::int32_t first,
                   const std::int32_t* indexes, std::size_t count, std::int32_t* out) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  look_up_each(table, first, indexes, count, out);
#else
  const hn::CappedTag<std::uint8_t, kWordBits> d;
  constexpr std::size_t kRound = 8 * kWordBits;
  alignas(64) std::uint8_t bytes[kRound] = {};
  for (std::size_t done = 0; done < count; done += kRound) {
    const std::size_t lanes = std::min(kRound, count - done);
    map_lanes(indexes + done, indexes + done, lanes, bytes, [=](std::int32_t index, std::int32_t) {
      return place_in_table(index, first, table.size());
    });
    alignas(64) std::uint8_t found[kRound] = {};
    // A shuffle reads sixteen entries. Adding 0x70 gives the top bit, and so a zero, to the others.
    for (std::size_t row = 0; row < table.size(); row += 16) {
      const auto entries = hn::LoadDup128(d, &table[row]);
      const auto start = hn::Set(d, static_cast<std::uint8_t>(row));
#pragma GCC unroll 16
      for (std::size_t i = 0; i < kRound; i += hn::Lanes(d)) {
        auto places = hn::SaturatedAdd(hn::Sub(hn::Load(d, bytes + i), start), hn::Set(d, 0x70));
        if constexpr (!HWY_ARCH_X86) places = hn::And(places, hn::Set(d, 0x8F));
        hn::Store(hn::Or(hn::Load(d, found + i), hn::TableLookupBytesOr0(entries, places)), d,
                  found + i);
      }
    }
    map_lanes(found, found, lanes, out + done,
              [](std::uint8_t byte, std::uint8_t) { return byte; });
  }
#endif
}

void look_up_stairs(const Stairs& table, const std::int32_t* indexes, std::size_t count,
                    std::int32_t* out) {
  map_lanes(indexes, indexes, count, out, [table](std::int32_t index, std::int32_t) {
    auto entry = static_cast<std::uint32_t>(index);
    for (const Stair stair : table) entry += index >= stair.index ? stair.rise : 0;
    return entry;
  });
}

template <class Tag>
HWY_INLINE hn::Vec<Tag> entries_at(Tag d, const ByteColumn& column, std::size_t first) {
  const auto codes = hn::LoadU(hn::Rebind<std::uint8_t, Tag>{}, column.codes + first);
  const auto indexes = hn::Add(hn::PromoteTo(d, codes), hn::Set(d, column.base));
  auto entries = indexes;
  for (const Stair stair : *column.stairs) {
    if (stair.index > INT16_MAX) break;
    const auto is_above = hn::Gt(indexes, hn::Set(d, static_cast<std::int16_t>(stair.index - 1)));
    entries = hn::Add(
        entries, hn::IfThenElseZero(is_above, hn::Set(d, static_cast<std::int16_t>(stair.rise))));
  }
  return entries;
}

void keep_related_bytes(Relation relation, const ByteColumn& a, const ByteColumn& b,
                        std::span<Word> mask) {
  const hn::CappedTag<std::int16_t, 32> d;
  const bool is_order = relation == Relation::less || relation == Relation::less_equal;
  const bool flips = relation == Relation::unequal || relation == Relation::less_equal;
  const ByteColumn left = flips ? b : a;
  const ByteColumn right = flips ? a : b;
  for (std::size_t word = 0; word < mask.size(); ++word) {
    const std::size_t first = word * kWordBits;
    prefetch_line(left.codes + first + 16 * kWordBits);
    prefetch_line(right.codes + first + 16 * kWordBits);
    Word holds = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      const auto x = entries_at(d, left, first + i);
      const auto y = entries_at(d, right, first + i);
      holds |= bits_of(d, is_order ? hn::Lt(x, y) : hn::Eq(x, y)) << i;
    }
    mask[word] &= flips ? ~holds : holds;
  }
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(decode_lanes);
HWY_EXPORT(encode_lanes);
HWY_EXPORT(convert_lanes);
HWY_EXPORT(calculate_lanes);
HWY_EXPORT(choose_lanes);
HWY_EXPORT(keep_related_lanes);
HWY_EXPORT(look_up_narrow);
HWY_EXPORT(look_up_wide);
HWY_EXPORT(look_up_bytes);
HWY_EXPORT(look_up_stairs);
HWY_EXPORT(keep_related_bytes);
HWY_EXPORT(decode_decimal_lanes);
HWY_EXPORT(encode_decimal_lanes);

void decode(Codes codes, Affine affine, Decoding decoding, std::size_t count, void* out) {
  HWY_DYNAMIC_DISPATCH(decode_lanes)(codes, affine, decoding, count, out);
}

void decode_decimals(Codes codes, std::int64_t base, double divisor, std::size_t count,
                     double* out) {
  HWY_DYNAMIC_DISPATCH(decode_decimal_lanes)(codes, base, divisor, count, out);
}

bool encode_decimals(std::span<const std::uint64_t> keys, std::int64_t base, double divisor,
                     std::uint32_t* codes) {
  return HWY_DYNAMIC_DISPATCH(encode_decimal_lanes)(keys, base, divisor, codes);
}

void encode(const double* reals, std::size_t count, std::uint64_t* keys) {
  HWY_DYNAMIC_DISPATCH(encode_lanes)(reals, count, keys);
}

void convert(Lane from, Lane to, const void* in, std::size_t count, void* out) {
  HWY_DYNAMIC_DISPATCH(convert_lanes)(from, to, in, count, out);
}

void calculate(Calculation calculation, Lane lane, const void* a, const void* b, std::size_t count,
               void* out) {
  HWY_DYNAMIC_DISPATCH(calculate_lanes)(calculation, lane, a, b, count, out);
}

void choose(Lane lane, std::span<const Word> takes_a, const void* a, const void* b, void* out) {
  HWY_DYNAMIC_DISPATCH(choose_lanes)(lane, takes_a, a, b, out);
}

void keep_related(Relation relation, Lane lane, const void* a, const void* b,
                  std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(keep_related_lanes)(relation, lane, a, b, mask);
}

void look_up(std::span<const std::int32_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int32_t* out) {
  HWY_DYNAMIC_DISPATCH(look_up_narrow)(table, first, indexes, count, out);
}

void look_up(std::span<const std::int64_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int64_t* out) {
  HWY_DYNAMIC_DISPATCH(look_up_wide)(table, first, indexes, count, out);
}

void look_up(std::span<const std::uint8_t> table, std::int32_t first, const std::int32_t* indexes,
             std::size_t count, std::int32_t* out) {
  HWY_DYNAMIC_DISPATCH(look_up_bytes)(table, first, indexes, count, out);
}

void look_up(const Stairs& table, const std::int32_t* indexes, std::size_t count,
             std::int32_t* out) {
  HWY_DYNAMIC_DISPATCH(look_up_stairs)(table, indexes, count, out);
}

void keep_related(Relation relation, const ByteColumn& a, const ByteColumn& b,
                  std::span<Word> mask) {
  HWY_DYNAMIC_DISPATCH(keep_related_bytes)(relation, a, b, mask);
}

}  // namespace tamis::detail::simd
#endif
