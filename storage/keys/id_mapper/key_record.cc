#include "storage/keys/id_mapper/key_record.h"

#include <algorithm>

#include <lz4.h>

#include <tamis/detail/limits.h>

namespace tamis::detail::id_mapper {
namespace {

constexpr std::size_t kLongestPlainKey = 512;

using UnpackedSize = std::uint32_t;

/// The compressed payload, or nothing if the key should be stored as it is.
std::optional<std::string> compress_key(std::string_view key) {
  if (key.size() <= kLongestPlainKey || key.size() > LZ4_MAX_INPUT_SIZE) return {};
  const int size = static_cast<int>(key.size());
  const int room = LZ4_compressBound(size);
  std::string payload{bytes_of(static_cast<UnpackedSize>(size))};
  payload.resize(sizeof(UnpackedSize) + room);

  // A fresh stream gives the bytes that sharedbuffers writes; LZ4_compress_default gives others.
  LZ4_stream_t stream;
  LZ4_initStream(&stream, sizeof stream);
  const int packed = LZ4_compress_fast_continue(
      &stream, key.data(), payload.data() + sizeof(UnpackedSize), size, room, 1);
  payload.resize(sizeof(UnpackedSize) + packed);
  if (packed == 0 || payload.size() >= key.size() - key.size() / 3) return {};
  return payload;
}

}  // namespace

void append_key_record(std::string_view key, std::string& area) {
  require_within(key.size(), "a key", kMaxTextBytes, "bytes");
  const std::optional<std::string> compressed = compress_key(key);
  const std::string_view payload = compressed ? *compressed : key;
  const std::uint64_t length = payload.size();
  area += bytes_of(static_cast<Tag>(std::min<std::uint64_t>(length, kLongPayload) |
                                    (compressed ? kCompressedFlag : 0)));
  if (length >= kLongPayload) area += bytes_of(length);
  area += payload;
}

std::optional<KeyRecord> parse_key_record(std::string_view bytes) noexcept {
  if (bytes.size() < sizeof(Tag)) return {};
  const Tag tag = load<Tag>(bytes.data());
  bytes.remove_prefix(sizeof tag);
  std::uint64_t length = tag & ~kCompressedFlag;
  if (length == kLongPayload) {
    if (bytes.size() < sizeof length) return {};
    length = load<std::uint64_t>(bytes.data());
    bytes.remove_prefix(sizeof length);
  }
  if (length > bytes.size()) return {};
  return KeyRecord{{bytes.data(), length}, (tag & kCompressedFlag) != 0};
}

std::optional<bool> holds_key(KeyRecord record, std::string_view key) {
  if (!record.compressed) return record.payload == key;

  if (record.payload.size() < sizeof(UnpackedSize)) return {};
  const auto size = load<UnpackedSize>(record.payload.data());
  const std::string_view block = record.payload.substr(sizeof size);
  if (size > LZ4_MAX_INPUT_SIZE || block.size() > LZ4_MAX_INPUT_SIZE) return {};
  if (size != key.size()) return false;
  require_within(size, "an unpacked key", kMaxTextBytes, "bytes");

  std::string unpacked(size, '\0');
  const int room = static_cast<int>(size);
  if (LZ4_decompress_safe(block.data(), unpacked.data(), static_cast<int>(block.size()), room) !=
      room) {
    return {};
  }
  return unpacked == key;
}

}  // namespace tamis::detail::id_mapper
