#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <openssl/sha.h>

namespace tamis::test {

/// The digest in lower-case hexadecimal.
inline std::string sha256(std::span<const std::byte> bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

inline std::string sha256(std::string_view bytes) {
  return sha256(std::as_bytes(std::span{bytes}));
}

}  // namespace tamis::test
