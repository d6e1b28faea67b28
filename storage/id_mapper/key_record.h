// How a string mapper stores one key: its length, then its bytes, compressed if that pays.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace tamis::detail::id_mapper {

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

}  // namespace tamis::detail::id_mapper
