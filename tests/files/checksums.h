// Makes an altered .tamis file pass its checksums, so that only its structure can tell.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>

#include "storage/values/hash.h"

namespace tamis {

inline constexpr std::size_t kHeaderBytes = 32;
inline constexpr std::size_t kEntryBytes = 24;

inline std::uint64_t word_at(const std::string& bytes, std::size_t offset) {
  std::uint64_t number = 0;
  std::memcpy(&number, &bytes[offset], sizeof number);
  return number;
}

inline void mend_checksums(std::string& bytes) {
  const auto put = [&](std::size_t offset, std::uint64_t from, std::uint64_t size) {
    if (from > bytes.size() || size > bytes.size() - from) return;
    const std::uint64_t checksum = XXH3_64bits(&bytes[from], size);
    std::memcpy(&bytes[offset], &checksum, sizeof checksum);
  };
  if (bytes.size() < kHeaderBytes) return;
  const std::size_t end = kHeaderBytes + kEntryBytes * (word_at(bytes, 16) >> 32);
  if (end > bytes.size()) return;
  for (std::size_t entry = kHeaderBytes; entry < end; entry += kEntryBytes) {
    put(entry + 16, word_at(bytes, entry), word_at(bytes, entry + 8));
  }
  put(8, 16, end - 16);
}

}  // namespace tamis
