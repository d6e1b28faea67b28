#include "storage/attributes/text_numbering.h"

#include <array>
#include <cstdint>

#include <tamis/detail/parallel.h>

#include "storage/base/memory/huge_pages.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

/// Numbers distinct texts 0, 1, 2, ... The texts must outlive it.
///
/// An open-addressing table of its own rather than Abseil's, which cannot be destroyed safely after
/// a failed allocation.
class TextNumbers {
 public:
  std::span<const std::string_view> texts() const noexcept { return texts_; }

  std::uint32_t number_of(std::string_view text) {
    if (text.size() >= sizeof(std::uint64_t)) return find_or_add(text);
    // A short text is its own tag in a small cache, which spares hashing and comparing it.
    std::uint64_t tag = 1;
    for (const char byte : text) tag = tag << 8 | static_cast<unsigned char>(byte);
    Recent& recent = recent_[tag * 0x9E3779B97F4A7C15 >> (64 - kRecentBits)];
    if (recent.tag != tag) recent = {tag, find_or_add(text)};
    return recent.number;
  }

 private:
  static constexpr int kRecentBits = 10;

  struct Recent {
    std::uint64_t tag = 0;
    std::uint32_t number = 0;
  };

  std::uint32_t find_or_add(std::string_view text) {
    const std::uint32_t hash = hash_text(text);
    Slot* slot = &slots_[hash & mask()];
    for (; slot->number != kEmpty; slot = next(slot)) {
      if (slot->hash == hash && texts_[slot->number] == text) return slot->number;
    }
    const auto number = static_cast<std::uint32_t>(texts_.size());
    texts_.push_back(text);
    *slot = {hash, number};
    if (texts_.size() * 2 > slots_.size()) grow();
    return number;
  }

  static constexpr std::uint32_t kEmpty = UINT32_MAX;

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t number = kEmpty;
  };

  std::size_t mask() const noexcept { return slots_.size() - 1; }
  Slot* next(Slot* slot) noexcept { return &slots_[(slot - slots_.data() + 1) & mask()]; }

  void grow() {
    std::vector<Slot> old(slots_.size() * 4);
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
  std::vector<std::string_view> texts_;
};

}  // namespace

std::vector<Key> number_texts(std::span<const ValueBuffer> buffers,
                              const std::function<Key(std::string_view)>& code_of) {
  std::vector<std::size_t> starts{0};
  for (const ValueBuffer& buffer : buffers) starts.push_back(starts.back() + buffer.values());
  std::vector<Key> keys;
  resize_large(keys, starts.back());

  // Each buffer is numbered on its own, in parallel, so that only its distinct texts are merged.
  std::vector<std::vector<std::string_view>> distinct(buffers.size());
  parallel_for(buffers.size(), [&](std::size_t piece) {
    TextNumbers local;
    for (std::size_t i = 0; i < buffers[piece].values(); ++i) {
      keys[starts[piece] + i] = local.number_of(buffers[piece].text(i));
    }
    distinct[piece].assign(local.texts().begin(), local.texts().end());
  });

  TextNumbers merged;
  std::vector<Key> codes;
  std::vector<std::vector<Key>> local_codes(buffers.size());
  for (std::size_t piece = 0; piece < buffers.size(); ++piece) {
    local_codes[piece].reserve(distinct[piece].size());
    for (const std::string_view text : distinct[piece]) {
      const std::uint32_t number = merged.number_of(text);
      if (number == codes.size()) codes.push_back(code_of(text));
      local_codes[piece].push_back(codes[number]);
    }
  }

  parallel_for(buffers.size(), [&](std::size_t piece) {
    for (std::size_t i = starts[piece]; i < starts[piece + 1]; ++i) {
      keys[i] = local_codes[piece][keys[i]];
    }
  });
  return keys;
}

}  // namespace tamis::detail
