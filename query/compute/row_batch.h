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
inline constexpr std::size_t kBatchRows = 512;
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
      for (std::size_t lane = word * kWordBits; lane < (word + 1) * kWordBits; ++lane) visit(lane);
      continue;
    }
    for (Word left = mask[word]; left != 0; left &= left - 1)
      visit(word * kWordBits + std::countr_zero(left));
  }
}

inline LaneMask in_both(LaneMask a, const LaneMask& b) {
  for (std::size_t word = 0; word < a.size(); ++word) a[word] &= b[word];
  return a;
}

inline LaneMask in_first_only(LaneMask a, const LaneMask& b) {
  for (std::size_t word = 0; word < a.size(); ++word) a[word] &= ~b[word];
  return a;
}

/// Decodes each row's key less `origin`, and returns the lanes that have one. The attribute is not
/// many-valued.
LaneMask load_lanes(const AttributeReader& attribute, const RowBatch& batch, Key origin,
                    simd::Decoding decoding, LaneArray& out);

}  // namespace tamis::detail
