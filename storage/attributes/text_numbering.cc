#include "storage/attributes/text_numbering.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include <tamis/detail/parallel.h>
#include <tamis/detail/prefetch.h>

#include "storage/base/memory/huge_pages.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

struct Distinct {
  std::vector<std::string_view> texts;
  std::vector<std::uint32_t> hashes;
};

/// Numbers distinct texts 0, 1, 2, ... The texts must outlive it.
///
/// An open-addressing table of its own rather than Abseil's, which cannot be destroyed safely after
/// a failed allocation.
class TextNumbers {
 public:
  Distinct take() && { return std::move(distinct_); }

  std::uint32_t number_of(std::string_view text) {
    if (text.size() >= sizeof(std::uint64_t)) return number_of(text, hash_text(text));
    // A short text is its own tag in a small cache, which spares hashing and comparing it.
    std::uint64_t tag = 1;
    for (const char byte : text) tag = tag << 8 | static_cast<unsigned char>(byte);
    Recent& recent = recent_[tag * 0x9E3779B97F4A7C15 >> (64 - kRecentBits)];
    if (recent.tag != tag) recent = {tag, number_of(text, hash_text(text))};
    return recent.number;
  }

  std::uint32_t number_of(std::string_view text, std::uint32_t hash) {
    Slot* slot = &slots_[hash & mask()];
    for (; slot->number != kEmpty; slot = next(slot)) {
      if (slot->hash == hash && distinct_.texts[slot->number] == text) return slot->number;
    }
    const auto number = static_cast<std::uint32_t>(distinct_.texts.size());
    distinct_.texts.push_back(text);
    distinct_.hashes.push_back(hash);
    *slot = {hash, number};
    if (distinct_.texts.size() * 2 > slots_.size()) grow();
    return number;
  }

  void prefetch(std::uint32_t hash) const noexcept { prefetch_line(&slots_[hash & mask()]); }

 private:
  static constexpr int kRecentBits = 10;

  struct Recent {
    std::uint64_t tag = 0;
    std::uint32_t number = 0;
  };

  static constexpr std::uint32_t kEmpty = UINT32_MAX;

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t number = kEmpty;
  };

  std::size_t mask() const noexcept { return slots_.size() - 1; }
  Slot* next(Slot* slot) noexcept { return &slots_[(slot - slots_.data() + 1) & mask()]; }

  void grow() {
    std::vector<Slot> old;
    resize_large(old, slots_.size() * 4);
    old.swap(slots_);
    for (const Slot& moved : old) {
      if (moved.number == kEmpty) continue;
      Slot* slot = &slots_[moved.hash & mask()];
      while (slot->number != kEmpty) slot = next(slot);
      *slot = moved;
    }
  }

  std::array<Recent, 1 << kRecentBits> recent_;
  std::vector<Slot> slots_{64};
  Distinct distinct_;
};

}  // namespace

std::vector<TextSlice> TextSlice::cut(std::span<const ValueBuffer> buffers) {
  constexpr std::size_t kMostTexts = 65'536;
  std::vector<TextSlice> slices;
  std::size_t position = 0;
  for (const ValueBuffer& buffer : buffers) {
    for (std::size_t first = 0; first < buffer.values(); first += kMostTexts)
      slices.push_back(
          {&buffer, first, std::min(kMostTexts, buffer.values() - first), position + first});
    position += buffer.values();
  }
  return slices;
}

std::vector<Key> number_texts(std::span<const ValueBuffer> buffers,
                              const std::function<Key(std::string_view)>& code_of) {
  const std::vector<TextSlice> slices = TextSlice::cut(buffers);
  std::vector<Key> keys;
  resize_large(keys, slices.empty() ? 0 : slices.back().position + slices.back().count);

  // Each slice is numbered on its own, in parallel, so that only its distinct texts are merged.
  std::vector<Distinct> distinct(slices.size());
  parallel_for(slices.size(), [&](std::size_t piece) {
    TextNumbers local;
    const TextSlice slice = slices[piece];
    for (std::size_t i = 0; i < slice.count; ++i)
      keys[slice.position + i] = local.number_of(slice[i]);
    distinct[piece] = std::move(local).take();
  });

  TextNumbers merged;
  std::vector<Key> codes;
  std::vector<std::vector<Key>> local_codes(slices.size());
  for (std::size_t piece = 0; piece < slices.size(); ++piece) {
    constexpr std::size_t kAhead = 16;
    const auto [texts, hashes] = std::move(distinct[piece]);
    local_codes[piece].reserve(texts.size());
    for (std::size_t i = 0; i < texts.size(); ++i) {
      if (i + kAhead < texts.size()) merged.prefetch(hashes[i + kAhead]);
      const std::uint32_t number = merged.number_of(texts[i], hashes[i]);
      if (number == codes.size()) codes.push_back(code_of(texts[i]));
      local_codes[piece].push_back(codes[number]);
    }
  }

  parallel_for(slices.size(), [&](std::size_t piece) {
    for (Key& key : std::span{keys}.subspan(slices[piece].position, slices[piece].count))
      key = local_codes[piece][key];
  });
  return keys;
}

}  // namespace tamis::detail
