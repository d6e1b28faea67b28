// Searching much text for a few bytes. The rules of kernels.h hold.
#pragma once

#include <cstddef>
#include <string_view>

namespace tamis::detail::simd {

/// A needle has at most so many bytes, which keeps a search linear.
inline constexpr std::size_t kMostNeedleBytes = 16;

/// Where the needle, which is not empty, first is in the text; or `npos`. With `ignores_case`,
/// bytes that differ only in the bit of an ASCII letter's case count as equal.
std::size_t find_needle(std::string_view text, std::string_view needle, bool ignores_case);

}  // namespace tamis::detail::simd
