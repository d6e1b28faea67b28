// How a string mapper stores one key: its length, then its bytes, compressed if that pays.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "storage/keys/id_mapper/layout.h"

namespace tamis::detail::id_mapper {

using Tag = std::uint16_t;
inline constexpr Tag kCompressedFlag = 0x8000;
/// In place of a length: the length follows in 64 bits.
inline constexpr Tag kLongPayload = 0x7FFF;

struct KeyRecord {
  std::string_view payload;
  bool compressed = false;
};

void append_key_record(std::string_view key, std::string& area);

/// The record at the start of `bytes`, or nothing if it runs past their end.
std::optional<KeyRecord> parse_key_record(std::string_view bytes) noexcept;

/// Whether the record holds `key`, or nothing if it is damaged. Unpacks only a key of the same
/// length, so no file can make it allocate more than the caller's key takes.
std::optional<bool> holds_key(KeyRecord record, std::string_view key);

/// Whether `key` is stored at `position` of `bytes` in the usual form, short and uncompressed.
/// Nothing it does waits for a length to be read, so the processor can run on past the cache miss.
inline bool holds_plain_key(std::string_view bytes, std::uint64_t position, std::string_view key) {
  if (key.empty() || key.size() >= kLongPayload || position > bytes.size() ||
      bytes.size() - position < sizeof(Tag) + key.size()) {
    return false;
  }
  const char* record = bytes.data() + position;
  return std::memcmp(record + sizeof(Tag), key.data(), key.size()) == 0 &&
         load<Tag>(record) == key.size();
}

}  // namespace tamis::detail::id_mapper
