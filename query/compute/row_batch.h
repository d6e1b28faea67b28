// The rows that are computed or totalled at once, and reading their columns.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <span>

#include "storage/attributes/attribute_reader.h"
#include "storage/simd/arithmetic.h"

namespace tamis::detail {

/// So many that a step's overhead is small, and so few that several arrays fit the nearest cache.
inline constexpr std::size_t kBatchRows = 1024;
inline constexpr std::size_t kBatchWords = kBatchRows / kWordBits;

/// A bit for each lane.
using LaneMask = std::array<Word, kBatchWords>;

/// Room for a batch's lanes of any type.
struct alignas(64) LaneArray {
  template <class T>
  T* as() noexcept {
    return reinterpret_cast<T*>(bytes);
  }

  std::byte bytes[kBatchRows * sizeof(Key)];
};

/// Either consecutive rows of one block, from a multiple of 64 on, or a list.
struct RowBatch {
  /// The rows are in use and ascending, and may repeat.
  static RowBatch of(std::span<const Row> rows) { return {0, rows.size(), rows.data()}; }

  std::size_t words() const noexcept { return ceil_div(count, kWordBits); }
  /// What the kernels work on: the rows, and then some that mean nothing.
  std::size_t lanes() const noexcept { return words() * kWordBits; }
  Row row(std::size_t lane) const noexcept {
    return rows != nullptr ? rows[lane] : static_cast<Row>(first + lane);
  }
  LaneMask all_rows() const noexcept {
    LaneMask mask;
    mask.fill(~Word{0});
    if (count == kBatchRows) return mask;
    for (std::size_t word = count / kWordBits; word < kBatchWords; ++word) {
      mask[word] = word * kWordBits < count ? (Word{1} << count % kWordBits) - 1 : 0;
    }
    return mask;
  }

  Row first;
  /// From 1 to kBatchRows.
  std::size_t count;
  const Row* rows = nullptr;
};

/// Calls `visit(lane)` for each set bit, in order.
template <class Visit>
void for_each_lane(const LaneMask& mask, Visit visit) {
  for (std::size_t word = 0; word < mask.size(); ++word) {
    if (mask[word] == ~Word{0}) {
#pragma GCC unroll 4
      for (std::size_t bit = 0; bit < kWordBits; ++bit) visit(word * kWordBits + bit);
      continue;
    }
    for (Word left = mask[word]; left != 0; left &= left - 1)
      visit(word * kWordBits + std::countr_zero(left));
  }
}

inline bool is_clear(const LaneMask& mask) {
  Word any = 0;
  for (const Word word : mask) any |= word;
  return any == 0;
}

inline LaneMask in_both(LaneMask a, const LaneMask& b) {
  for (std::size_t word = 0; word < a.size(); ++word) a[word] &= b[word];
  return a;
}

inline LaneMask in_first_only(LaneMask a, const LaneMask& b) {
  for (std::size_t word = 0; word < a.size(); ++word) a[word] &= ~b[word];
  return a;
}

/// For a type that is not floating-point.
inline Key key_of_zero(const AttributeReader& attribute) {
  const Type type = attribute.field().type;
  return type == Type::int64 || is_time(type) ? kSignBit : 0;
}

// Each of these reads a column that is not many-valued, and returns the lanes that have a value.

LaneMask load_keys(const AttributeReader& attribute, const RowBatch& batch, Key* out);
/// For a type that is not floating-point: each key less `origin`, as `int32` or `int64`.
LaneMask load_integers(const AttributeReader& attribute, const RowBatch& batch, Key origin,
                       simd::Decoding decoding, LaneArray& out);
/// For one that is, or for integers within 2^51.
LaneMask load_reals(const AttributeReader& attribute, const RowBatch& batch, double* out);
/// The grid is the attribute's own, and its positions fit.
LaneMask load_positions(const AttributeReader& attribute, const RowBatch& batch,
                        const KeyGrid& grid, std::uint32_t* out);

/// Each lane's count of a decimal grid's units is `base + code`.
struct UnitLanes {
  simd::Codes codes;
  std::int64_t base;
  LaneMask present;
};
/// As `load_positions`, but it copies to `spare` only if the column's own codes will not do.
UnitLanes load_units(const AttributeReader& attribute, const RowBatch& batch, const KeyGrid& grid,
                     std::uint32_t* spare);

}  // namespace tamis::detail
