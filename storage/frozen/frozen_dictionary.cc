#include "storage/frozen/frozen_dictionary.h"

#include <algorithm>
#include <vector>

#include <tamis/detail/prefetch.h>

#include "storage/base/guess_search.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"
#include "storage/values/hash.h"

namespace tamis::detail {

SharedBytes FrozenDictionary::write(std::span<const std::string_view> ascending) {
  // The texts may lie anywhere.
  const auto text_of = [ascending](std::size_t code) {
    constexpr std::size_t kAhead = 16;
    if (code + kAhead < ascending.size()) prefetch_line(ascending[code + kAhead].data());
    return ascending[code];
  };
  std::vector<std::uint64_t> hashes;
  std::vector<std::uint64_t> starts;
  resize_large(hashes, ascending.size());
  resize_large(starts, ascending.size() + 1);
  for (std::size_t code = 0; code < ascending.size(); ++code) {
    hashes[code] = hashed_label(stored_hash(text_of(code)), code);
    starts[code + 1] = starts[code] + ascending[code].size();
  }
  sort_keys(hashes);

  SectionWriter out;
  out.array<std::uint64_t>(hashes);
  out.number(starts.back());
  auto* next = reinterpret_cast<char*>(out.raw(starts.back()).data());
  for (std::size_t code = 0; code < ascending.size(); ++code) {
    const std::string_view text = text_of(code);
    next = std::copy(text.begin(), text.end(), next);
  }
  out.packed(starts);
  return out.finish();
}

FrozenDictionary::FrozenDictionary(SectionReader section)
    : hashes_(section.array<std::uint64_t>()),
      bytes_(section.text()),
      starts_(section.starts(hashes_.size(), bytes_.size())) {
  section.require_end();
  section.require(
      std::all_of(hashes_.begin(), hashes_.end(),
                  [this](std::uint64_t entry) { return (entry & UINT32_MAX) < size(); }),
      "has a code out of range");
}

std::optional<Key> FrozenDictionary::find(std::string_view wanted) const {
  constexpr std::size_t kMostCollisions = 8;
  const std::uint64_t hash = stored_hash(wanted);
  const std::size_t first =
      guess_lower_bound(size(), hash << 32, [this](std::size_t at) { return hashes_[at]; });
  for (std::size_t i = first; i < size() && hashes_[i] >> 32 == hash; ++i) {
    const bool gives_up = i == first + kMostCollisions;
    const Key code = gives_up ? lower_bound(wanted) : hashes_[i] & UINT32_MAX;
    if (code < size() && text(code) == wanted) return code;
    if (gives_up) break;
  }
  return std::nullopt;
}

Key FrozenDictionary::lower_bound(std::string_view wanted) const {
  Key low = 0;
  for (Key high = size(); low < high;) {
    const Key middle = low + (high - low) / 2;
    if (text(middle) < wanted) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace tamis::detail
