#include "storage/keys/compact_index/layout.h"

#include <algorithm>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

namespace tamis::detail::compact {
namespace {

constexpr std::string_view kPlainMagic = "rdcecidx";
constexpr std::string_view kSizedMagic = "compiszd";
constexpr std::size_t kPlainPaddingBytes = 11;
constexpr std::size_t kSizedFixedBytes = 14;
constexpr std::size_t kWideValueBytes = 36;

void put_integer(std::uint64_t value, std::size_t bytes, std::vector<std::byte>& out) {
  for (; bytes > 0; --bytes, value >>= 8) out.push_back(static_cast<std::byte>(value));
}

void put_text(std::string_view text, std::vector<std::byte>& out) {
  for (const char letter : text) out.push_back(static_cast<std::byte>(letter));
}

/// Reads the front of a source in order, in few and ever longer reads.
class LayoutParser {
 public:
  explicit LayoutParser(const ByteSource& source) : source_(source), size_(source.size()) {}

  Layout parse() && {
    const std::string_view magic = take(kPlainMagic.size());
    if (magic == kPlainMagic) {
      parse_plain_header();
    } else if (magic == kSizedMagic) {
      parse_sized_header();
    } else {
      refuse(fmt::format("it starts with neither {:?} nor {:?}", kPlainMagic, kSizedMagic));
    }
    if (header().bucket_count == 0) refuse("it has no buckets");
    parse_bucket_table();
    fix_value_size();
    check_offsets();
    return std::move(layout_);
  }

 private:
  Header& header() noexcept { return layout_.header; }

  [[noreturn]] void refuse(std::string_view fault) const {
    throw FormatError(
        fmt::format("cannot open compact index \"{}\": {}; copy it again or rebuild it",
                    source_.name(), fault));
  }

  /// Valid until the next call.
  std::string_view take(std::size_t bytes) {
    if (bytes > size_ - position_) {
      refuse(fmt::format("it ends after {} bytes, inside its header or bucket table", size_));
    }
    if (position_ + bytes > buffer_start_ + buffer_.size()) {
      constexpr std::size_t kShortestRead = 4096;
      constexpr std::size_t kLongestRead = 1 << 20;
      const std::size_t wanted = std::clamp(buffer_.size() * 16, kShortestRead, kLongestRead);
      buffer_.resize(std::min<std::uint64_t>(wanted, size_ - position_));
      buffer_start_ = position_;
      source_.read(position_, std::as_writable_bytes(std::span{buffer_}));
    }
    position_ += bytes;
    return std::string_view{buffer_}.substr(position_ - bytes - buffer_start_, bytes);
  }

  template <class Integer>
  Integer take_integer(std::size_t bytes = sizeof(Integer)) {
    Integer value = 0;
    std::memcpy(&value, take(bytes).data(), bytes);
    return value;
  }

  void parse_plain_header() {
    header().max_value = take_integer<std::uint64_t>();
    header().value_size = bytes_to_hold(header().max_value);
    header().bucket_count = take_integer<std::uint32_t>();
    const auto version = take_integer<std::uint8_t>();
    if (version > 1) refuse(fmt::format("its version is {}, not 0 or 1", version));
    header().variant = version == 0 ? CompactVariant::v0 : CompactVariant::v1;
    if (take(kPlainPaddingBytes).find_first_not_of('\0') != std::string_view::npos) {
      refuse("bytes 21 to 31 of its header are not zero");
    }
  }

  void parse_sized_header() {
    header().variant = CompactVariant::sized;
    const auto length = take_integer<std::uint32_t>();
    const std::uint64_t start = position_;
    const auto value_size = take_integer<std::uint64_t>();
    if (value_size == 0 || value_size > kMostInOneByte) {
      refuse(fmt::format("its value size is {}, not 1 to {}", value_size, kMostInOneByte));
    }
    header().value_size = value_size;
    header().bucket_count = take_integer<std::uint32_t>();
    const auto version = take_integer<std::uint8_t>();
    if (version != 1) refuse(fmt::format("its version is {}, not 1", version));
    header().metadata.resize(take_integer<std::uint8_t>());
    for (auto& [name, value] : header().metadata) {
      name = take(take_integer<std::uint8_t>());
      value = take(take_integer<std::uint8_t>());
    }
    if (position_ - start != length) {
      refuse(fmt::format("its header declares {} bytes but has {}", length, position_ - start));
    }
  }

  // The table grows record by record, so that a damaged bucket count cannot exhaust memory.
  void parse_bucket_table() {
    for (std::uint32_t number = 0; number < header().bucket_count; ++number) {
      BucketRecord& bucket = layout_.buckets.emplace_back();
      bucket.domain = take_integer<std::uint32_t>();
      bucket.count = take_integer<std::uint32_t>();
      const auto hash_bytes = take_integer<std::uint16_t>();
      bucket.offset = take_integer<std::uint64_t>(6);
      if (bucket.domain >= kDomains || bucket.count > kMostBucketEntries ||
          hash_bytes != kHashBytes) {
        refuse(fmt::format("bucket {} is damaged (domain {}, {} entries, hashes of {} bytes)",
                           number, bucket.domain, bucket.count, hash_bytes));
      }
      layout_.entry_count += bucket.count;
    }
  }

  // Only the length tells v1-36 from v1, whose values have at most 8 bytes.
  void fix_value_size() {
    const auto size_with = [&](std::size_t value_size) {
      return position_ + layout_.entry_count * (kHashBytes + value_size);
    };
    if (header().variant == CompactVariant::v1 && layout_.entry_count > 0 &&
        size_with(kWideValueBytes) == size_) {
      header().variant = CompactVariant::v1_36;
      header().value_size = kWideValueBytes;
    }
    if (header().value_size == 0) refuse("its largest value is 0, which leaves values no bytes");
    if (const std::uint64_t expected = size_with(header().value_size); expected != size_) {
      refuse(fmt::format("its {} entries need a file of {} bytes, but it has {}",
                         layout_.entry_count, expected, size_));
    }
  }

  void check_offsets() {
    std::uint64_t expected = position_;
    for (const BucketRecord& bucket : layout_.buckets) {
      if (bucket.offset != expected) {
        refuse(fmt::format("bucket {} starts at byte {} instead of {}",
                           &bucket - layout_.buckets.data(), bucket.offset, expected));
      }
      expected += bucket.count * header().entry_size();
    }
  }

  const ByteSource& source_;
  std::uint64_t size_;
  std::uint64_t position_ = 0;
  std::string buffer_;
  std::uint64_t buffer_start_ = 0;
  Layout layout_;
};

}  // namespace

void append_header(const Header& header, std::vector<std::byte>& out) {
  if (header.variant != CompactVariant::sized) {
    put_text(kPlainMagic, out);
    put_integer(header.max_value, 8, out);
    put_integer(header.bucket_count, 4, out);
    put_integer(header.variant == CompactVariant::v0 ? 0 : 1, 1, out);
    put_integer(0, kPlainPaddingBytes, out);
    return;
  }
  std::size_t length = kSizedFixedBytes;
  for (const auto& [name, value] : header.metadata) length += 2 + name.size() + value.size();
  put_text(kSizedMagic, out);
  put_integer(length, 4, out);
  put_integer(header.value_size, 8, out);
  put_integer(header.bucket_count, 4, out);
  put_integer(1, 1, out);
  put_integer(header.metadata.size(), 1, out);
  for (const auto& [name, value] : header.metadata) {
    put_integer(name.size(), 1, out);
    put_text(name, out);
    put_integer(value.size(), 1, out);
    put_text(value, out);
  }
}

void append_bucket_record(const BucketRecord& bucket, std::vector<std::byte>& out) {
  put_integer(bucket.domain, 4, out);
  put_integer(bucket.count, 4, out);
  put_integer(kHashBytes, 2, out);
  put_integer(bucket.offset, 6, out);
}

Layout read_layout(const ByteSource& source) { return LayoutParser{source}.parse(); }

}  // namespace tamis::detail::compact
