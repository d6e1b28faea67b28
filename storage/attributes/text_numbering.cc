#include "storage/attributes/text_numbering.h"

#include <cstdint>

#include <tamis/detail/parallel.h>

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

 private:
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

  std::vector<Slot> slots_{64};
  std::vector<std::string_view> texts_;
};

}  // namespace

std::vector<Key> number_texts(std::span<const ValueBuffer> buffers,
                              const std::function<Key(std::string_view)>& code_of) {
  std::vector<std::size_t> starts{0};
  for (const ValueBuffer& buffer : buffers) starts.push_back(starts.back() + buffer.values());
  std::vector<Key> keys(starts.back());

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
