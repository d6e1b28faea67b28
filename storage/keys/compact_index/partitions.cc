#include "storage/keys/compact_index/partitions.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <utility>

#include <tamis/detail/prefetch.h>

#include "storage/base/files/atomic_file.h"

namespace tamis::detail::compact {
namespace {

constexpr std::size_t kFewestParts = 8;
constexpr std::size_t kMostParts = 256;
constexpr std::size_t kUsefulChunkBytes = std::size_t{16} << 10;
constexpr std::size_t kLargestChunkBytes = std::size_t{1} << 20;

std::string system_scratch_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

void store_pair(std::string_view key, ByteSpan value, std::byte* out) {
  const auto length = static_cast<std::uint32_t>(key.size());
  std::memcpy(out, &length, sizeof length);
  out = std::ranges::copy(std::as_bytes(std::span{key}), out + sizeof length).out;
  std::ranges::copy(value, out);
}

}  // namespace

Partitions::Partitions(BucketRange buckets, std::size_t value_size, std::size_t memory,
                       std::string scratch_folder)
    : first_bucket_(buckets.first),
      value_size_(value_size),
      scratch_folder_(scratch_folder.empty() ? system_scratch_folder()
                                             : std::move(scratch_folder)) {
  const std::size_t most_parts = std::clamp(memory / kUsefulChunkBytes, kFewestParts, kMostParts);
  while ((buckets.count - 1) >> bucket_shift_ >= most_parts) ++bucket_shift_;
  const std::uint64_t width = std::uint64_t{1} << bucket_shift_;
  for (std::uint64_t done = 0; done < buckets.count; done += width) {
    parts_.emplace_back().buckets = {buckets.first + done, std::min(width, buckets.count - done)};
  }
  buffer_size_ = std::min(memory / std::max(parts_.size(), kFewestParts), kLargestChunkBytes);
}

void Partitions::add(std::uint32_t bucket, std::string_view key, const std::byte* value) {
  Part& part = parts_[(bucket - first_bucket_) >> bucket_shift_];
  const std::size_t size = Pair::kLengthBytes + key.size() + value_size_;
  if (sizeof(Link) + size > buffer_size_) {
    std::vector<std::byte> chunk(sizeof(Link) + size);
    store_pair(key, {value, value_size_}, chunk.data() + sizeof(Link));
    write_chunk(part, chunk);
  } else {
    if (sizeof(Link) + part.buffered + size > buffer_size_) flush(part);
    if (!part.buffer) part.buffer = std::make_unique_for_overwrite<std::byte[]>(buffer_size_);
    store_pair(key, {value, value_size_}, part.buffer.get() + sizeof(Link) + part.buffered);
    part.buffered += size;
    // The processor does not follow this many streams of writes by itself.
    prefetch_line<1>(part.buffer.get() + std::min(part.buffered + 128, buffer_size_));
  }
  ++part.pairs;
  part.bytes += size;
}

void Partitions::spill() {
  for (Part& part : parts_) {
    flush(part);
    part.buffer.reset();
  }
}

void Partitions::flush(Part& part) {
  if (part.buffered == 0) return;
  write_chunk(part, {part.buffer.get(), sizeof(Link) + part.buffered});
  part.buffered = 0;
}

void Partitions::write_chunk(Part& part, std::span<std::byte> chunk) {
  if (!scratch_) scratch_ = create_scratch_file(scratch_folder_);
  std::memcpy(chunk.data(), &part.last_chunk, sizeof(Link));
  scratch_->write(scratch_size_, chunk);
  part.last_chunk = {scratch_size_, chunk.size()};
  scratch_size_ += chunk.size();
}

void Partitions::read(const Part& part, const std::function<void(ByteSpan)>& visit) const {
  if (part.buffered > 0) visit({part.buffer.get() + sizeof(Link), part.buffered});
  std::vector<std::byte> chunk;
  for (Link link = part.last_chunk; link.size > 0;) {
    chunk.resize(link.size);
    scratch_->read(link.offset, chunk);
    std::memcpy(&link, chunk.data(), sizeof link);
    visit(ByteSpan{chunk}.subspan(sizeof link));
  }
}

}  // namespace tamis::detail::compact
