#include "storage/simd/search.h"

#include <tamis/detail/prefetch.h>

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/search.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

constexpr std::size_t kTried = 4;
constexpr std::size_t kBytesAhead = 4096;

/// Four of the needle's bytes are tried at every place at once. No branch depends on the text.
template <bool kIgnoresCase>
void mark_four_bytes(std::string_view text, std::string_view needle, std::span<Word> marks) {
  const hn::CappedTag<std::uint8_t, kWordBits> d;
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  constexpr std::uint8_t kIgnored = kIgnoresCase ? 0x20 : 0;
  const std::size_t last = needle.size() - 1;
  const std::size_t offsets[kTried] = {0, (last + 1) / 3, (2 * last + 1) / 3, last};
  std::uint8_t wanted[kTried];
  for (std::size_t k = 0; k < kTried; ++k)
    wanted[k] = static_cast<std::uint8_t>(needle[offsets[k]] | kIgnored);
  const std::size_t places = std::min(text.size() - last, marks.size() * kWordBits);
  std::size_t at = 0;
  for (; at + kWordBits <= places; at += kWordBits) {
    // Hardware prefetch stops at the end of each page.
    prefetch_line(bytes + std::min(at + kBytesAhead, text.size() - 1));
    Word found = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kWordBits; i += hn::Lanes(d)) {
      auto differs = hn::Zero(d);
#pragma GCC unroll 4
      for (std::size_t k = 0; k < kTried; ++k)
        differs = hn::Or(differs,
                         hn::Xor(hn::LoadU(d, bytes + at + i + offsets[k]), hn::Set(d, wanted[k])));
      if constexpr (kIgnoresCase) differs = hn::AndNot(hn::Set(d, kIgnored), differs);
      found |= bits_of(d, hn::Eq(differs, hn::Zero(d))) << i;
    }
    marks[at / kWordBits] |= found;
  }
  for (; at < places; ++at) {
    std::size_t k = 0;
    while (k < kTried && (bytes[at + offsets[k]] | kIgnored) == wanted[k]) ++k;
    if (k == kTried) set_bit(marks.data(), at);
  }
}

void mark_places(std::string_view text, std::string_view needle, bool ignores_case,
                 std::span<Word> marks) {
  if (text.size() < needle.size()) return;
  (ignores_case ? mark_four_bytes<true> : mark_four_bytes<false>)(text, needle, marks);
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(mark_places);

void mark_needle(std::string_view text, std::string_view needle, bool ignores_case,
                 std::span<Word> marks) {
  HWY_DYNAMIC_DISPATCH(mark_places)(text, needle, ignores_case, marks);
}

}  // namespace tamis::detail::simd
#endif
