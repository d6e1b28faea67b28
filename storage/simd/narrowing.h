// Kernels that turn keys into a column's codes. The rules of kernels.h hold, and these touch
// nothing past the last key.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/simd/kernels.h"

namespace tamis::detail::simd {

/// The least and the greatest. There is at least one.
CodeRange bounds_of_keys(std::span<const std::uint64_t> keys);

/// Writes each key less the base in `width` bytes, which hold it.
void narrow_keys(std::span<const std::uint64_t> keys, std::uint64_t base, unsigned width,
                 void* codes);

/// Writes `min(255, (max(base + code, low) - low) >> shift)`, for codes of two bytes or more.
void bin_keys(Codes codes, std::size_t count, std::uint64_t base, std::uint64_t low, unsigned shift,
              std::uint8_t* bins);

}  // namespace tamis::detail::simd
