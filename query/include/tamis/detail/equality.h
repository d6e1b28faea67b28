#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace tamis::detail {

/// `name = value` for a short name and an integer or a short text. A query holds this in place, so
/// that a lookup by key allocates nothing.
class Equality {
 public:
  static constexpr std::size_t kLongestName = 22;
  static constexpr std::size_t kLongestText = 40;

  /// Holds nothing.
  Equality() = default;

  Equality(std::string_view name, std::string_view text) noexcept
      : name_size_(static_cast<std::uint8_t>(name.size())),
        text_size_(static_cast<std::uint8_t>(text.size())) {
    name.copy(name_.data(), name.size());
    text.copy(value_.data(), text.size());
  }

  Equality(std::string_view name, std::int64_t integer) noexcept
      : Equality(name, std::string_view{}) {
    text_size_ = kInteger;
    std::memcpy(value_.data(), &integer, sizeof integer);
  }

  static bool fits(std::string_view name, std::string_view text = {}) noexcept {
    return !name.empty() && name.size() <= kLongestName && text.size() <= kLongestText;
  }

  explicit operator bool() const noexcept { return name_size_ != 0; }
  std::string_view name() const noexcept { return {name_.data(), name_size_}; }
  bool is_text() const noexcept { return text_size_ != kInteger; }
  std::string_view text() const noexcept { return {value_.data(), text_size_}; }

  std::int64_t integer() const noexcept {
    std::int64_t held = 0;
    std::memcpy(&held, value_.data(), sizeof held);
    return held;
  }

 private:
  static constexpr std::uint8_t kInteger = UINT8_MAX;

  std::array<char, kLongestText> value_{};
  std::array<char, kLongestName> name_{};
  std::uint8_t name_size_ = 0;
  std::uint8_t text_size_ = 0;
};

}  // namespace tamis::detail
