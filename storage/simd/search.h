// Searching much text for a few bytes. The rules of kernels.h hold.
#pragma once

#include <span>
#include <string_view>

#include "storage/base/geometry.h"

namespace tamis::detail::simd {

/// Sets bit i if the needle, which is not empty, may start at byte i of the text: it fits, and
/// four of its bytes are there. Other bits stay. With `ignores_case`, bytes that differ only in the
/// bit of an ASCII letter's case count as equal.
void mark_needle(std::string_view text, std::string_view needle, bool ignores_case,
                 std::span<Word> marks);

}  // namespace tamis::detail::simd
