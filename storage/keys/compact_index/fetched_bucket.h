#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <tamis/byte_source.h>

#include "storage/keys/compact_index/layout.h"

namespace tamis::detail::compact {

/// Searches a bucket that is not in memory, through a window on the stack. From a remote source it
/// reads at most twice, and may allocate to do so.
class FetchedBucket {
 public:
  /// The bucket must not be empty.
  FetchedBucket(const ByteSource& source, const BucketRecord& bucket, std::size_t entry_size)
      : source_(source), bucket_(bucket), entry_size_(entry_size) {}

  /// The entry with this hash, valid while this object lives, or null.
  const std::byte* find_sorted(std::uint32_t hash);
  const std::byte* find_eytzinger(std::uint32_t hash);

 private:
  /// Holds 512 entries of v0, which is five standard deviations to each side of the first guess.
  static constexpr std::size_t kWindowBytes = 512 * (kHashBytes + sizeof(std::uint64_t));

  void fetch(std::size_t first, std::size_t count);
  const std::byte* at(std::size_t position) const noexcept {
    return fetched_ + (position - first_) * entry_size_;
  }

  const ByteSource& source_;
  BucketRecord bucket_;
  std::size_t entry_size_;
  std::array<std::byte, kWindowBytes> window_;
  std::vector<std::byte> overflow_;
  const std::byte* fetched_ = nullptr;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace tamis::detail::compact
