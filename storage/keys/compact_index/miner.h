#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "storage/keys/compact_index/layout.h"
#include "storage/keys/compact_index/partitions.h"

namespace tamis::detail::compact {

/// Turns one bucket's pairs into its entries. It keeps its working memory from bucket to bucket.
class Miner {
 public:
  /// About the most that it uses.
  static constexpr std::size_t kWorkingBytes = std::size_t{1} << 20;

  /// Returns the first domain that gives each key its own entry hash, if any does.
  std::optional<std::uint32_t> mine(ByteSpan pairs, std::size_t stored_value_size);

  /// After a success: the entries, as the file holds them.
  ByteSpan entries(const Header& header);
  /// After a failure: the least key that is there twice, if that was the cause.
  std::optional<std::string_view> repeated_key();

 private:
  bool separates(std::uint32_t domain);
  void sort_by_hash();

  std::vector<Pair> pairs_;
  /// Each pair's entry hash, above its number.
  std::vector<std::uint64_t> hashed_;
  std::vector<std::uint64_t> spare_;
  /// An open-addressed set of hashes. The top byte of each is its attempt, so that starting the
  /// next attempt empties the set. It is an eighth the size of a bitmap, and stays in the cache.
  std::vector<std::uint32_t> seen_;
  std::uint8_t attempt_ = UINT8_MAX;
  std::vector<std::byte> entries_;
};

}  // namespace tamis::detail::compact
