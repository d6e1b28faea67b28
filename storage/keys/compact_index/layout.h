// The header and the bucket table of a compactindex file; see docs/compact-index.md.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <tamis/byte_source.h>
#include <tamis/compact_index.h>

namespace tamis::detail::compact {

inline constexpr std::size_t kHashBytes = 3;
inline constexpr std::size_t kBucketRecordBytes = 16;
inline constexpr std::uint64_t kKeysPerBucket = 10'000;
inline constexpr std::uint32_t kDomains = 1000;
/// The odds that some domain keeps this many keys apart are one in 10^11.
inline constexpr std::uint32_t kMostBucketEntries = 1U << 15;
inline constexpr std::uint64_t kMostFileBytes = (std::uint64_t{1} << 48) - 1;
/// The most metadata pairs, and the most bytes in a name, a metadata value or an entry's value.
inline constexpr std::size_t kMostInOneByte = 255;

constexpr std::size_t bytes_to_hold(std::uint64_t value) noexcept {
  return (std::bit_width(value) + 7) / 8;
}

struct Header {
  CompactVariant variant = CompactVariant::v0;
  std::uint64_t max_value = 0;  ///< Not in `sized`.
  std::size_t value_size = 0;
  std::uint32_t bucket_count = 0;
  CompactMetadata metadata;

  std::size_t entry_size() const noexcept { return kHashBytes + value_size; }
};

struct BucketRecord {
  std::uint32_t domain = 0;
  std::uint32_t count = 0;
  std::uint64_t offset = 0;
};

void append_header(const Header& header, std::vector<std::byte>& out);
void append_bucket_record(const BucketRecord& bucket, std::vector<std::byte>& out);

struct Layout {
  Header header;
  std::vector<BucketRecord> buckets;
  std::uint64_t entry_count = 0;
};

/// Throws FormatError unless there is a bucket, and the buckets exactly fill the rest of the
/// source.
Layout read_layout(const ByteSource& source);

}  // namespace tamis::detail::compact
