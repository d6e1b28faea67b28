// Where inserted pairs wait to be mined: in memory while they are few, then in a scratch file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "storage/base/files/file_system.h"
#include "storage/keys/compact_index/hashing.h"

namespace tamis::detail::compact {

/// A view of one stored pair: a u32 key length, the key, and a value of a size known elsewhere.
class Pair {
 public:
  static constexpr std::size_t kLengthBytes = sizeof(std::uint32_t);

  explicit Pair(const std::byte* start) noexcept : start_(start) {}

  std::string_view key() const noexcept {
    return {reinterpret_cast<const char*>(start_ + kLengthBytes), load<std::uint32_t>(start_)};
  }
  const std::byte* value() const noexcept { return start_ + kLengthBytes + key().size(); }
  ByteSpan bytes(std::size_t value_size) const noexcept { return {start_, value() + value_size}; }

 private:
  const std::byte* start_;
};

template <class Visit>
void for_each_pair(ByteSpan pairs, std::size_t value_size, Visit visit) {
  while (!pairs.empty()) {
    const Pair pair{pairs.data()};
    visit(pair);
    pairs = pairs.subspan(pair.bytes(value_size).size());
  }
}

struct BucketRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

/// Divides a range of buckets into a bounded number of parts, and keeps each part's pairs.
///
/// A part that fills its buffer writes it out as a chunk that starts with a link to the one before.
/// So all parts share one file, and the memory in use does not grow with the number of chunks.
class Partitions {
 public:
  struct Link {
    std::uint64_t offset = 0;
    std::uint64_t size = 0;  ///< 0 if there is no such chunk.
  };

  struct Part {
    BucketRange buckets;
    std::uint64_t pairs = 0;
    std::uint64_t bytes = 0;
    Link last_chunk;
    std::unique_ptr<std::byte[]> buffer;
    std::size_t buffered = 0;
  };

  /// The buffers take at most `memory` bytes in all.
  Partitions(BucketRange buckets, std::size_t value_size, std::size_t memory,
             std::string scratch_folder);

  /// Adds the pair, or throws and adds nothing.
  void add(std::uint32_t bucket, std::string_view key, const std::byte* value);
  /// Writes out and frees every buffer.
  void spill();

  const std::vector<Part>& parts() const noexcept { return parts_; }
  /// Passes a part's pairs, a run of whole ones at a time. Threads may read at once.
  void read(const Part& part, const std::function<void(ByteSpan pairs)>& visit) const;

 private:
  void flush(Part& part);
  /// `chunk` starts with room for the link.
  void write_chunk(Part& part, std::span<std::byte> chunk);

  std::uint64_t first_bucket_;
  int bucket_shift_ = 0;
  std::size_t value_size_;
  std::size_t buffer_size_;
  std::string scratch_folder_;
  std::vector<Part> parts_;
  std::unique_ptr<File> scratch_;
  std::uint64_t scratch_size_ = 0;
};

}  // namespace tamis::detail::compact
