#include "storage/keys/compact_index/fetched_bucket.h"

#include <algorithm>
#include <span>

#include "storage/base/guess_search.h"
#include "storage/keys/compact_index/entry_search.h"

namespace tamis::detail::compact {

void FetchedBucket::fetch(std::size_t first, std::size_t count) {
  const std::size_t bytes = count * entry_size_;
  if (bytes > kWindowBytes) overflow_.resize(bytes);
  std::byte* const out = bytes > kWindowBytes ? overflow_.data() : window_.data();
  source_.read(bucket_.offset + first * entry_size_, {out, bytes});
  fetched_ = out;
  first_ = first;
  end_ = first + count;
}

const std::byte* FetchedBucket::find_sorted(std::uint32_t hash) {
  const std::size_t guess = expected_position(hash, bucket_.count);
  std::size_t reach = kWindowBytes / entry_size_;
  std::size_t low = 0;
  std::size_t high = bucket_.count;
  while (low < high) {
    const std::size_t count = std::min(reach, high - low);
    fetch(std::clamp(guess - std::min(guess, count / 2), low, high - count), count);
    if (hash < hash_of(at(first_))) {
      high = first_;
    } else if (hash > hash_of(at(end_ - 1))) {
      low = end_;
    } else {
      const auto hash_at = [&](std::size_t position) { return hash_of(at(first_ + position)); };
      const std::size_t position = guess_lower_bound(count, hash, hash_at);
      return position < count && hash_at(position) == hash ? at(first_ + position) : nullptr;
    }
    if (source_.is_remote()) reach = bucket_.count;
  }
  return nullptr;
}

const std::byte* FetchedBucket::find_eytzinger(std::uint32_t hash) {
  const std::size_t reach = kWindowBytes / entry_size_;
  for (std::size_t position = 0; position < bucket_.count;) {
    if (position >= end_) {
      // The first window holds the top levels; below them, each step leaves any window.
      const std::size_t rest = bucket_.count - position;
      const std::size_t count = position == 0 ? std::min(reach, rest) : 1;
      fetch(position, source_.is_remote() ? rest : count);
    }
    const std::uint32_t found = hash_of(at(position));
    if (found == hash) return at(position);
    position = eytzinger_child(position, found, hash);
  }
  return nullptr;
}

}  // namespace tamis::detail::compact
