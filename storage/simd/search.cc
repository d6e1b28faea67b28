#include "storage/simd/search.h"

// clang-format off
#include "storage/simd/targets.h"
#define HWY_TARGET_INCLUDE "storage/simd/search.cc"
#include <hwy/foreach_target.h>
#include "storage/simd/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace tamis::detail::simd::HWY_NAMESPACE {
namespace {

/// Three of the needle's bytes are tried at every place at once, and the rest only where they fit.
std::size_t find_by_three_bytes(std::string_view text, std::string_view needle, bool ignores_case) {
  if (text.size() < needle.size()) return std::string_view::npos;
  const hn::CappedTag<std::uint8_t, kWordBits> d;
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const std::uint8_t ignored = ignores_case ? 0x20 : 0;
  const auto wanted = [&](std::size_t i) { return static_cast<std::uint8_t>(needle[i] | ignored); };
  const auto is_at = [&](std::size_t place) {
    std::size_t i = 0;
    while (i < needle.size() && (bytes[place + i] | ignored) == wanted(i)) ++i;
    return i == needle.size();
  };
  const std::size_t places = text.size() - needle.size() + 1;
  const std::size_t middle = needle.size() / 2;
  const std::size_t last = needle.size() - 1;
  const auto first_byte = hn::Set(d, wanted(0));
  const auto middle_byte = hn::Set(d, wanted(middle));
  const auto last_byte = hn::Set(d, wanted(last));
  const auto ignored_bit = hn::Set(d, ignored);
  std::size_t at = 0;
  for (; at + hn::Lanes(d) <= places; at += hn::Lanes(d)) {
    // Hardware prefetch stops at the end of each page.
    __builtin_prefetch(bytes + std::min(at + 2048, places - 1), 0, 2);
    const auto ends =
        hn::And(hn::Eq(hn::Or(hn::LoadU(d, bytes + at), ignored_bit), first_byte),
                hn::Eq(hn::Or(hn::LoadU(d, bytes + at + last), ignored_bit), last_byte));
    const auto fits =
        hn::And(ends, hn::Eq(hn::Or(hn::LoadU(d, bytes + at + middle), ignored_bit), middle_byte));
    for (Word left = bits_of(d, fits); left != 0; left &= left - 1) {
      if (const std::size_t place = at + hwy::Num0BitsBelowLS1Bit_Nonzero64(left); is_at(place))
        return place;
    }
  }
  while (at < places && !is_at(at)) ++at;
  return at < places ? at : std::string_view::npos;
}

}  // namespace
}  // namespace tamis::detail::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tamis::detail::simd {

HWY_EXPORT(find_by_three_bytes);

std::size_t find_needle(std::string_view text, std::string_view needle, bool ignores_case) {
  return HWY_DYNAMIC_DISPATCH(find_by_three_bytes)(text, needle, ignores_case);
}

}  // namespace tamis::detail::simd
#endif
