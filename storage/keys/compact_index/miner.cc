#include "storage/keys/compact_index/miner.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <numeric>
#include <span>

#include <tamis/detail/prefetch.h>

namespace tamis::detail::compact {
namespace {

constexpr std::uint32_t kSeenSlots = 2 * kMostBucketEntries;

/// Slots count from 1 here. Returns the first, in order of hash, of the subtree under `slot`.
std::size_t leftmost_slot(std::size_t slot, std::size_t count) {
  while (2 * slot <= count) slot *= 2;
  return slot;
}

std::size_t next_slot(std::size_t slot, std::size_t count) {
  if (2 * slot + 1 <= count) return leftmost_slot(2 * slot + 1, count);
  return slot >> (std::countr_one(slot) + 1);
}

}  // namespace

std::optional<std::uint32_t> Miner::mine(ByteSpan pairs, std::size_t stored_value_size) {
  pairs_.clear();
  for_each_pair(pairs, stored_value_size, [&](Pair pair) { pairs_.push_back(pair); });
  if (pairs_.size() > kMostBucketEntries) return std::nullopt;
  hashed_.resize(pairs_.size());
  for (std::uint32_t domain = 0; domain < kDomains; ++domain) {
    if (separates(domain)) return domain;
  }
  return std::nullopt;
}

bool Miner::separates(std::uint32_t domain) {
  if (++attempt_ == 0) {
    seen_.assign(kSeenSlots, 0);
    attempt_ = 1;
  }
  const std::uint32_t attempt = attempt_;
  const EntryHasher entry_hash{domain};
  // Hashing a block ahead keeps the set's mispredicted branches from stalling the multiplier.
  constexpr std::size_t kBlock = 64;
  for (std::size_t first = 0; first < pairs_.size(); first += kBlock) {
    const std::size_t end = std::min(first + kBlock, pairs_.size());
    for (std::size_t number = first; number < end; ++number) {
      const std::uint32_t hash = entry_hash(pairs_[number].key());
      prefetch_line(&seen_[hash % kSeenSlots]);
      hashed_[number] = std::uint64_t{hash} << 32 | number;
    }
    for (std::size_t number = first; number < end; ++number) {
      const auto mark = static_cast<std::uint32_t>(hashed_[number] >> 32) | attempt << kHashBits;
      std::uint32_t slot = mark % kSeenSlots;
      for (; seen_[slot] >> kHashBits == attempt; slot = (slot + 1) % kSeenSlots) {
        if (seen_[slot] == mark) return false;
      }
      seen_[slot] = mark;
    }
  }
  return true;
}

// A radix sort in two passes; a comparison sort would take a third as long as the mining.
void Miner::sort_by_hash() {
  constexpr int kDigitBits = kHashBits / 2;
  spare_.resize(hashed_.size());
  for (const int shift : {32, 32 + kDigitBits}) {
    std::array<std::uint32_t, 1 << kDigitBits> starts{};
    for (const std::uint64_t item : hashed_) ++starts[(item >> shift) % starts.size()];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
    for (const std::uint64_t item : hashed_)
      spare_[starts[(item >> shift) % starts.size()]++] = item;
    hashed_.swap(spare_);
  }
}

ByteSpan Miner::entries(const Header& header) {
  sort_by_hash();
  const std::size_t count = hashed_.size();
  const bool sorted = header.variant == CompactVariant::v0;
  entries_.resize(count * header.entry_size());
  std::size_t slot = sorted ? 1 : leftmost_slot(1, count);
  for (const std::uint64_t item : hashed_) {
    std::byte* const entry = &entries_[(slot - 1) * header.entry_size()];
    const std::uint64_t hash = item >> 32;
    std::memcpy(entry, &hash, kHashBytes);
    std::memcpy(entry + kHashBytes, pairs_[item & UINT32_MAX].value(), header.value_size);
    slot = sorted ? slot + 1 : next_slot(slot, count);
  }
  return entries_;
}

std::optional<std::string_view> Miner::repeated_key() {
  std::ranges::sort(pairs_, {}, &Pair::key);
  const auto repeat = std::ranges::adjacent_find(pairs_, {}, &Pair::key);
  return repeat == pairs_.end() ? std::nullopt : std::optional{repeat->key()};
}

}  // namespace tamis::detail::compact
