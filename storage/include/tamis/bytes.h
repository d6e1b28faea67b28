// A range of bytes as one value: a UUID, a digest or an address.
#pragma once

#include <array>
#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

namespace tamis {
namespace detail {

template <class T>
concept Octet =
    std::same_as<T, char> || std::same_as<T, unsigned char> || std::same_as<T, std::byte>;

template <class Range>
concept OctetRange = Octet<std::iter_value_t<decltype(std::begin(std::declval<Range&>()))>>;

}  // namespace detail

/// What `bytes` gives. It is text wherever tamis takes text, and so is ordered as `memcmp` orders.
/// It owns a copy of its bytes, and allocates nothing for up to 32 of them.
class Bytes {
 public:
  /// No bytes.
  Bytes() = default;

  /// Copies a range.
  template <std::input_iterator Iterator, std::sentinel_for<Iterator> End>
    requires detail::Octet<std::iter_value_t<Iterator>>
  Bytes(Iterator first, End last) {
    if constexpr (std::contiguous_iterator<Iterator> && std::sized_sentinel_for<End, Iterator>) {
      assign(std::to_address(first), static_cast<std::size_t>(last - first));
    } else {
      for (; first != last; ++first) append(static_cast<char>(std::iter_value_t<Iterator>(*first)));
    }
  }

  /// The view lasts until this object is moved, assigned to or destroyed.
  [[nodiscard]] std::string_view view() const noexcept {
    return long_.empty() ? std::string_view{short_.data(), short_size_} : long_;
  }
  /// As `view`.
  operator std::string_view() const noexcept { return view(); }

  /// Whether the bytes are the same.
  friend bool operator==(const Bytes& a, const Bytes& b) noexcept { return a.view() == b.view(); }
  /// Bytewise, with a prefix first.
  friend std::strong_ordering operator<=>(const Bytes& a, const Bytes& b) noexcept {
    return a.view() <=> b.view();
  }

 private:
  static constexpr std::size_t kLongestShort = 32;

  void assign(const void* data, std::size_t size) {
    if (size > kLongestShort) {
      long_.assign(static_cast<const char*>(data), size);
    } else if (size != 0) {
      std::memcpy(short_.data(), data, size);
      short_size_ = static_cast<std::uint8_t>(size);
    }
  }

  void append(char byte) {
    if (short_size_ < kLongestShort) {
      short_[short_size_++] = byte;
      return;
    }
    if (long_.empty()) long_.assign(short_.data(), kLongestShort);
    long_.push_back(byte);
  }

  // `long_` holds all the bytes if there are more than `short_` has room for, and is empty if not.
  std::array<char, kLongestShort> short_{};
  std::uint8_t short_size_ = 0;
  std::string long_;
};

/// Makes one value of a range of `char`, `unsigned char` or `std::byte`, which by itself would be
/// many values. Every item counts, so a NUL does not end an array.
///
///     const tamis::Attribute digest{"digest", [](const File& f) { return tamis::bytes(f.sha); }};
///     files.find(digest == tamis::bytes(wanted));
template <detail::OctetRange Range>
[[nodiscard]] Bytes bytes(Range&& range) {
  return Bytes(std::begin(range), std::end(range));
}

}  // namespace tamis
