// The two levels of hashing: a key's bucket, and its entry hash within that bucket.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "storage/values/hash.h"

namespace tamis::detail::compact {

static_assert(std::endian::native == std::endian::little);

template <class Integer>
Integer load(const void* bytes) noexcept {
  Integer value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

inline constexpr int kHashBits = 24;
inline constexpr std::uint32_t kHashMask = (1U << kHashBits) - 1;

/// Spreads keys evenly over a number of buckets, which must not be 0.
class BucketChooser {
 public:
  explicit BucketChooser(std::uint64_t buckets) noexcept
      : buckets_(buckets), reciprocal_(UINT64_MAX / buckets), least_((0 - buckets) % buckets) {}

  /// Nothing for a key that the format cannot place: remixing never moves a hash of 0.
  /// Always inlined, as GCC returns an optional through memory, which stalls the next load.
  [[gnu::always_inline]] std::optional<std::uint32_t> operator()(
      std::string_view key) const noexcept {
    constexpr int kMostRemixes = 64;
    std::uint64_t hash = XXH64(key.data(), key.size(), 0);
    for (int remixes = 0; hash < least_; ++remixes) {
      if (remixes == kMostRemixes) return std::nullopt;
      hash = hash_key(hash);
    }
    // The remainder without a division; the quotient is at most one short.
    const auto quotient = static_cast<std::uint64_t>(__uint128_t{hash} * reciprocal_ >> 64);
    const std::uint64_t rest = hash - quotient * buckets_;
    return static_cast<std::uint32_t>(rest < buckets_ ? rest : rest - buckets_);
  }

 private:
  std::uint64_t buckets_;
  std::uint64_t reciprocal_;
  std::uint64_t least_;
};

/// The low 24 bits of XXH64 over a 32-byte prefix that holds the domain, and then the key.
///
/// The prefix is one whole stripe, so the state after it is a single number and three constants.
/// xxHash can resume only through its buffered streaming calls, which cost more than a short key's
/// hash, and a build computes about ten of these for each key.
class EntryHasher {
 public:
  explicit EntryHasher(std::uint32_t domain) noexcept
      : first_lane_(absorb(kPrime1 + kPrime2, domain)) {}

  [[gnu::always_inline]] std::uint32_t operator()(std::string_view key) const noexcept {
    std::array lanes = {first_lane_, absorb(kPrime2, 0), absorb(0, 0), absorb(0 - kPrime1, 0)};
    const char* next = key.data();
    std::size_t left = key.size();
    for (; left >= kStripe; left -= kStripe, next += kStripe) {
      lanes = {absorb(lanes[0], word(next)), absorb(lanes[1], word(next + 8)),
               absorb(lanes[2], word(next + 16)), absorb(lanes[3], word(next + 24))};
    }
    std::uint64_t hash = std::rotl(lanes[0], 1) + std::rotl(lanes[1], 7) + std::rotl(lanes[2], 12) +
                         std::rotl(lanes[3], 18);
    hash = merge(merge(merge(merge(hash, lanes[0]), lanes[1]), lanes[2]), lanes[3]);
    hash += kStripe + key.size();

    for (; left >= 8; left -= 8, next += 8) {
      hash = std::rotl(hash ^ absorb(0, word(next)), 27) * kPrime1 + kPrime4;
    }
    if (left >= 4) {
      hash = std::rotl(hash ^ load<std::uint32_t>(next) * kPrime1, 23) * kPrime2 + kPrime3;
      left -= 4;
      next += 4;
    }
    for (; left > 0; --left, ++next) {
      hash = std::rotl(hash ^ load<std::uint8_t>(next) * kPrime5, 11) * kPrime1;
    }
    hash = (hash ^ hash >> 33) * kPrime2;
    hash = (hash ^ hash >> 29) * kPrime3;
    return static_cast<std::uint32_t>(hash ^ hash >> 32) & kHashMask;
  }

 private:
  static constexpr std::size_t kStripe = 32;
  static constexpr std::uint64_t kPrime1 = 0x9E3779B185EBCA87;
  static constexpr std::uint64_t kPrime2 = 0xC2B2AE3D27D4EB4F;
  static constexpr std::uint64_t kPrime3 = 0x165667B19E3779F9;
  static constexpr std::uint64_t kPrime4 = 0x85EBCA77C2B2AE63;
  static constexpr std::uint64_t kPrime5 = 0x27D4EB2F165667C5;

  static std::uint64_t word(const char* bytes) noexcept { return load<std::uint64_t>(bytes); }
  static constexpr std::uint64_t absorb(std::uint64_t lane, std::uint64_t input) noexcept {
    return std::rotl(lane + input * kPrime2, 31) * kPrime1;
  }
  static constexpr std::uint64_t merge(std::uint64_t hash, std::uint64_t lane) noexcept {
    return (hash ^ absorb(0, lane)) * kPrime1 + kPrime4;
  }

  std::uint64_t first_lane_;
};

}  // namespace tamis::detail::compact
