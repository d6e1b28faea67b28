#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace tamis::detail {

/// A name of up to 23 bytes as three words, so that it is copied, hashed and compared in a few
/// instructions. All zeros stands for a name that is longer, or empty.
struct ShortName {
  static constexpr std::size_t kLongest = 23;

  static ShortName of(std::string_view name) noexcept {
    ShortName made{};
    if (name.size() > kLongest) return made;
    auto* bytes = reinterpret_cast<char*>(made.words.data());
    name.copy(bytes, name.size());
    bytes[kLongest] = static_cast<char>(name.size());
    return made;
  }

  explicit operator bool() const noexcept { return words[2] != 0; }
  std::string_view text() const noexcept {
    const auto* bytes = reinterpret_cast<const char*>(words.data());
    return {bytes, static_cast<std::size_t>(bytes[kLongest])};
  }

  friend bool operator==(const ShortName& a, const ShortName& b) noexcept {
    return ((a.words[0] ^ b.words[0]) | (a.words[1] ^ b.words[1]) | (a.words[2] ^ b.words[2])) == 0;
  }

  std::array<std::uint64_t, 3> words;
};

}  // namespace tamis::detail
